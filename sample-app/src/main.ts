import { createApp } from './create-app.js';
import { Seeder } from './demo/seeder.js';
import { tour } from './demo/tour.js';

async function main(): Promise<void> {
  const app = await createApp(['fatal', 'error', 'warn']);
  const { password } = (await app.enableShutdownHooks().init()).get(Seeder);
  try {
    await app.listen(Number(process.env.PORT || 3000), '127.0.0.1');
  } catch (error) {
    // The next start will not know it.
    if (password !== undefined) console.log(`The demo accounts were made, with the password ${password}`);
    throw error;
  }
  console.log(tour(await app.getUrl(), password));
}

main().catch((error: unknown) => {
  console.error(`The blog could not start: ${error instanceof Error ? error.message : String(error)}`);
  process.exit(1);
});
