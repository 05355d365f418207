import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Auth, customFetch } from "@auth/core";
import { expect, onTestFinished, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { PASSWORD, SECRET } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

test("Auth.js signs a user in with the provider entry of docs/connecting.md", async () => {
  const realm = await createTestRealm();
  const provider = {
    id: "gjallar",
    name: "Gjallar",
    type: "oidc",
    issuer: realm.issuer,
    clientId: "web",
    clientSecret: SECRET,
  };
  const config = {
    providers: [{ ...provider, [customFetch]: http }],
    callbacks: {
      jwt: ({ token, profile }) => (profile ? { ...token, sub: profile.sub } : token),
      session: ({ session, token }) => ({ ...session, user: { ...session.user, id: token.sub } }),
    },
    ...{ secret: SECRET, trustHost: true, basePath: "/api/auth" },
  };
  const server = createServer(async (incoming, reply) => {
    const { method, headers } = incoming;
    const body = method === "POST" ? await text(incoming) : undefined;
    const answer = await Auth(new Request(new URL(incoming.url, origin), { method, headers, body }), config);
    reply.writeHead(answer.status, [...answer.headers].flat()).end(await answer.text());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  await realm.patch("clients", "web", { redirectUris: [`${origin}/api/auth/callback/gjallar`] });

  const browser = new Browser();
  const toGjallar = await browser.submit(await browser.open(`${origin}/api/auth/signin`));
  const back = await browser.submit(await browser.open(toGjallar.url), { username: "user1", password: PASSWORD });
  await browser.request(back.url.href);
  expect((await (await browser.request(`${origin}/api/auth/session`)).json()).user).toEqual({
    id: await realm.idOf("users", "user1"),
    name: "First User",
    email: "user1@example.test",
  });
});
