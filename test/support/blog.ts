import request from 'supertest';
import { createApp } from '../../sample-app/src/create-app.js';
import { Seeder } from '../../sample-app/src/demo/seeder.js';

export const PASSWORD = "it's a demo";

/** Starts the sample app on loopback. */
export async function startBlog(database, env = {}) {
  Object.assign(process.env, { DATABASE_URL: database.url, DEMO_PASSWORD: PASSWORD, ...env });
  const app = await createApp(false);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const as = (token?) => request.agent(url).set(token ? { authorization: `Bearer ${token}` } : {});
  const logIn = async (name) =>
    (
      await as()
        .post('/auth/login')
        .send({ email: `${name}@example.com`, password: PASSWORD })
        .expect(200)
    ).body;
  return {
    app,
    url,
    as,
    logIn,
    password: app.get(Seeder).password,
    signedIn: async (name) => as((await logIn(name)).accessToken),
  };
}
