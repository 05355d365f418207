import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { realmBySlug } from "@/lib/realms/resolve";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { signedInUser } from "@/lib/testing/factors";
import { CALLBACK, PASSWORD, SECRET } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { authorize } from "./endpoints/authorize";
import { discovery } from "./endpoints/discovery";
import { token } from "./endpoints/token";
import { userinfo } from "./endpoints/userinfo";

const OTHER = "https://sso.example.test/realms/shop";

useDeployment();
let realm, web;
beforeAll(async () => {
  realm = await createTestRealm();
  web = await realm.app("web");
});

/** Calls an endpoint as a route beneath another issuer does. */
async function beneathOther(endpoint, request) {
  const peer = { id: "test", ip: "127.0.0.1", host: new URL(realm.issuer).host, path: "/", issuer: OTHER };
  return endpoint(await realmBySlug(realm.slug), {
    ...peer,
    method: "GET",
    query: "",
    headers: {},
    body: "",
    ...request,
  });
}

const asClient = (clientId, form) => ({
  method: "POST",
  headers: {
    authorization: `Basic ${btoa(`${clientId}:${SECRET}`)}`,
    "content-type": "application/x-www-form-urlencoded",
  },
  body: String(new URLSearchParams(form)),
});

test("a grant keeps the issuer that it was asked from, through pages on the realm's own origin", async () => {
  const query = String(
    new URLSearchParams({ client_id: "web", response_type: "code", redirect_uri: CALLBACK, scope: "openid" }),
  );
  const { headers } = await beneathOther(authorize, { query });
  const browser = new Browser();
  const page = await browser.open(new URL(headers.location, realm.issuer));
  const { searchParams } = (await browser.submit(page, { username: "user1", password: PASSWORD })).url;
  expect(searchParams.get("iss")).toBe(OTHER);

  const redemption = { grant_type: "authorization_code", code: searchParams.get("code"), redirect_uri: CALLBACK };
  const first = JSON.parse((await beneathOther(token, asClient("web", redemption))).body);
  const refresh = asClient("web", { grant_type: "refresh_token", refresh_token: first.refresh_token });
  const second = await (await http(`${realm.issuer}/connect/token`, refresh)).json();
  const tokens = [first.access_token, first.id_token, second.access_token, second.id_token];
  expect(tokens.map((one) => decodeJwt(one).iss)).toEqual(Array(4).fill(OTHER));
});

test("a token counts only at its own issuer", async () => {
  const bearer = (value) => ({ headers: { authorization: `Bearer ${value}` } });
  const { access_token } = await web.signIn({}, { browser: (await signedInUser(realm)).browser });
  expect((await http(`${realm.issuer}/connect/userinfo`, bearer(access_token))).status).toBe(200);
  expect((await beneathOther(userinfo, bearer(access_token))).status).toBe(401);

  const asked = asClient("operator", { grant_type: "client_credentials", scope: "gjallar.admin" });
  const machine = JSON.parse((await beneathOther(token, asked)).body).access_token;
  expect(decodeJwt(machine).iss).toBe(OTHER);
  expect((await http(`${realm.issuer}/api/admin/users`, bearer(machine))).status).toBe(401);
  expect(JSON.parse((await beneathOther(discovery)).body).issuer).toBe(OTHER);
});
