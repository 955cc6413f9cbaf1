// Prints the definitions of a database from a process of its own, which may be in another time zone.
import { withAuthz } from '../bench/support.mjs';

console.log(JSON.stringify(await withAuthz(JSON.parse(process.argv[2]), {}, (authz) => authz.definitions.export())));
