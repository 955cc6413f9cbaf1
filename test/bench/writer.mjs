// A process that writes for as long as its parent says, and answers with how many writes that were.
import { repeatFor, withAuthz } from './support.mjs';

const { connection, callers } = JSON.parse(process.argv[2]);
let written = 0;

await withAuthz(connection, { defaultGroup: 'member' }, async (authz) => {
  const write = () => authz.addToDefaultGroup(`${process.pid}-${written++}`);
  process.on('message', async (ms) => process.send(await repeatFor(ms, callers, write)));
  process.send('ready');
  await new Promise((resolve) => process.on('disconnect', resolve));
});
