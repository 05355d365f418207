// What the recorded realm answers. The same questions are asked of the release and, after the upgrade, of today's code.
import { decodeJwt, decodeProtectedHeader } from "jose";
import { adminClient } from "../admin-client";
import { connectApp } from "../app";
import { Browser, http } from "../browser";
import { BILLING, CALLBACK } from "../manifest";

export const SCOPE = "openid profile email offline_access roles permissions groups billing";

/** The admin API as the standard manifest's operator. A refusal throws. */
export async function operatorOf(issuer) {
  const { access_token } = await (await connectApp(issuer, "operator")).machineToken({ scope: "gjallar.admin" });
  const send = adminClient(issuer, { authorization: `Bearer ${access_token}` });
  return async (route, body = undefined) => {
    const reply = await send(route, body);
    if (reply.status >= 300) throw new Error(`${route}: ${JSON.stringify(reply.body)}`);
    return reply.body;
  };
}

/** The first call of the action for a token of this client. */
export const actionFor = (neighbours, clientId) =>
  neighbours.sentTo("/action").find(({ body }) => JSON.parse(body).client.id === clientId);

/** A value that differs from run to run stands as its type. */
function steady(value, changing = []) {
  return JSON.parse(JSON.stringify(value), (key, part) => {
    if (changing.includes(key)) return `(${typeof part})`;
    return /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(part) ? "(time)" : part;
  });
}

/** The replies to GET requests, by path: to the admin API, to SCIM with the token of its directory, and to anyone. */
export async function viewsOf({ issuer, scimToken }, paths) {
  const [admin, views] = [await operatorOf(issuer), {}];
  for (const path of paths) {
    views[path] = path.startsWith("/api/admin/")
      ? await admin(`GET ${path.slice("/api/admin".length)}`)
      : await (await http(issuer + path, { headers: { authorization: `Bearer ${scimToken}` } })).json();
  }
  return steady(views);
}

const PER_TOKEN = [
  ...["access_token", "refresh_token", "id_token", "iat", "exp", "jti", "sid", "auth_time", "nonce", "at_hash"],
  ...[
    "updated_at",
    "expires_in",
    "grant_id",
    "gid",
    "request_uri",
    "device_code",
    "user_code",
    "verification_uri_complete",
  ],
];

/** Every claim of a user's and a machine's tokens, and the fields of the protocol's other replies. */
export async function claimsOf(issuer) {
  const [web, api, worker, opaque, tv] = await Promise.all(
    ["web", BILLING, "worker", "opaque", "tv"].map((clientId) => connectApp(issuer, clientId)),
  );
  const browser = new Browser();
  async function describe(app, { browser: _, claims, ...reply }) {
    const token = reply.access_token;
    return {
      reply,
      idToken: claims,
      header: token.includes(".") ? decodeProtectedHeader(token) : undefined,
      accessToken: token.includes(".") ? decodeJwt(token) : undefined,
      userinfo: claims && (await app.userinfo(token)),
      introspection: await api.introspect(token),
    };
  }
  const signIn = async (app, more) => describe(app, await app.signIn({ scope: SCOPE, ...more }, { browser }));
  const post = async (app, endpoint, params) => ({ ...(await app.post(endpoint, params)), headers: undefined });
  const registration = await new Browser().json(`${issuer}/connect/register`, {
    client_name: "Second agent",
    redirect_uris: [CALLBACK],
  });
  return steady(
    {
      user: await signIn(web, {}),
      member: await signIn(web, { organization: "north" }),
      opaque: await signIn(opaque, {}),
      machine: await describe(worker, await worker.machineToken({ scope: "billing roles permissions" })),
      pushed: await post(web, "par", (await web.request()).params),
      device: await post(tv, "device", { scope: "openid" }),
      registration: steady(registration.body, [
        ...["client_id", "client_id_issued_at", "registration_access_token", "registration_client_uri"],
      ]),
    },
    PER_TOKEN,
  );
}

/** Where `now` lacks or contradicts something that `before` had. It may have more fields and, if `listsGrow`, longer lists. */
export function lossesBetween(before, now, listsGrow = true, at = "") {
  const shown = (value) => JSON.stringify(value)?.slice(0, 200);
  const differs = [`${at} was ${shown(before)}, and is ${shown(now)}`];
  if (typeof before !== "object" || !before) return before === now ? [] : differs;
  if (typeof now !== "object" || !now || Array.isArray(before) !== Array.isArray(now)) return differs;
  if (!Array.isArray(before))
    return Object.keys(before).flatMap((key) => lossesBetween(before[key], now[key], listsGrow, `${at}.${key}`));
  if (!now.length !== !before.length && !(listsGrow && now.length)) return differs;
  if (!listsGrow && now.length !== before.length) return differs;
  return before.flatMap((item) => {
    const candidates = now.map((other) => lossesBetween(item, other, listsGrow, `${at}[${item?.id ?? ""}]`));
    return candidates.reduce((nearest, losses) => (losses.length < nearest.length ? losses : nearest));
  });
}
