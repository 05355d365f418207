// Each route of the admin API gets random input, and mostly valid input with one part damaged. Its path names things that exist.
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { signedInUser } from "@/lib/testing/factors";
import { chance, encoded, queryOf, ROUNDS, SEED } from "@/lib/testing/fuzz";
import { BILLING, CALLBACK, PASSWORD, SECRET, standardManifest } from "@/lib/testing/manifest";
import { prober, useTarget } from "@/lib/testing/probe";
import { addressOf, specimenFor } from "@/lib/testing/specimens";
import { BASE_PATH, ROUTES } from "../admin/routes";

/** Last comes what may take away the things to work on, or the right to. */
const turnOf = ({ path, method }) =>
  method === "GET"
    ? 0
    : 1 + [/^\/manifest/, /settings$/, /transfer-control/].findIndex((pattern) => pattern.test(path));

/** Runs `tryOut` for each route, on a system realm of its own. `call` takes the input, and other ids than the specimen's. */
function forEachRoute(tryOut) {
  const target = useTarget("system");
  let paths;
  beforeAll(async () => {
    ({ paths } = await target.realm.change("GET /openapi.json"));
  });
  const routes = ROUTES.toSorted((a, b) => turnOf(a) - turnOf(b));
  test.each(routes.map((route) => [`${route.method} ${route.path}`, route]))("%s", async (name, route) => {
    const [{ method, path, hasBody }, { realm }, { send, faults }] = [route, target, prober(target)];
    const ids = await specimenFor(target, path);
    const headers = { authorization: `Bearer ${realm.adminToken}`, "content-type": "application/json" };
    const call = (input, others = ids) =>
      send(`${realm.issuer}${BASE_PATH}${addressOf(path, others, encoded)}${hasBody ? "" : `?${queryOf(input)}`}`, {
        method,
        headers,
        body: hasBody ? JSON.stringify(input) : undefined,
      });
    await tryOut({ name, target, ids, call, schema: inputOf(paths[BASE_PATH + path][method.toLowerCase()]) });
    expect(faults()).toEqual([]);
  });
}

function inputOf({ parameters, requestBody }) {
  const query = parameters.filter((parameter) => parameter.in === "query");
  return (
    requestBody?.content["application/json"].schema ?? {
      type: "object",
      properties: Object.fromEntries(query.map(({ name, schema }) => [name, schema])),
      required: query.flatMap(({ name, required }) => (required ? name : [])),
    }
  );
}

describe("no input to any operation is a server error", () => {
  const names = ["billing", "Clerk", "user1", "a@example.test", PASSWORD, BILLING, "invoice:read"];
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom(...names, "", "%", "'", "*", "__proto__"));
  const value = fc.oneof(
    { arbitrary: text, weight: 4 },
    fc.array(text, { maxLength: 3 }),
    fc.boolean(),
    fc.integer(),
    fc.jsonValue({ maxDepth: 2 }),
  );

  forEachRoute(async ({ call, schema }) => {
    const input = fc.dictionary(fc.constantFrom("x", ...Object.keys(schema.properties ?? {})), value, { maxKeys: 2 });
    const statuses = [];
    for (const one of fc.sample(input, { numRuns: 3 * ROUNDS, seed: SEED })) {
      const { status } = await call(one);
      // A field may name something that does not exist.
      const isAboutInput = status === 400 || (status === 404 && Object.keys(one).length > 0);
      if (!isAboutInput) statuses.push(status);
    }
    // Until a call has had its effect, the specimen is there and the caller is let in.
    expect(statuses[0]).not.toBeOneOf([401, 403, 404, 405, 429]);
  });
});

/** What a route's schema does not tell of its valid input. */
async function knownFields(route, { realm, neighbours }, [id], userId) {
  const { apps, apis, scopes, roles, groups } = standardManifest("system");
  const users = [{ userName: "listed", email: "listed@example.test", attributes: { zone: "a" } }];
  const manifest = { realm: { slug: "system" }, apps, apis, scopes, roles, users, groups: groups.slice(0, 3) };
  const part = { file: "export", part: 0, data: btoa("Email\nuploaded@example.test\n") };
  if (route === "POST /imports/{id}/run") await realm.change(`POST /imports/${id}/parts`, part);
  if (route === "POST /groups/{id}/recompute")
    await realm.change(`PATCH /groups/${id}`, { script: "(p) => p.IsActive" });
  if (route === "POST /groups/{id}/withheld-members/approve") {
    await realm.change(`PATCH /groups/${id}`, { script: '(p) => p.LastName === "Chosen"', isProtected: true });
    await realm.set({ profile: { requireApproval: false } });
    const user = await signedInUser(realm);
    await user.browser.json(`${realm.issuer}/api/account/profile`, { userName: user.userName, lastName: "Chosen" });
    return { userIds: [user.id] };
  }
  return {
    "POST /users/bulk": { ids: [userId] },
    "POST /organizations/{id}/members": { userId },
    "POST /login-providers": neighbours.upstream.settings,
    "GET /access/why": { app: "billing" },
    "POST /access/token-preview": { clientId: "web" },
    "POST /clients": { redirectUris: [CALLBACK] },
    "POST /mcp-servers": { url: "https://mcp.example.test/mcp", scope: "notes" },
    "POST /imports/{id}/parts": part,
    "POST /manifest/plan": { manifest },
    "POST /manifest/apply": { manifest, prune: false },
  }[route];
}

describe("nor is damage to valid input", () => {
  let serial = 0;

  forEachRoute(async ({ name: route, target, ids, call, schema }) => {
    const { next, pick, spoil } = chance(route);
    const userId = (await target.realm.newUser()).id;

    function textFor(name, { format }) {
      if (format === "date-time") return new Date(Date.now() + serial++ * 60_000).toISOString();
      const examples = [
        [/^(principal|user)Id$|^user$/, userId],
        [/^app$|^apps$|boundTo/, "billing"],
        [/redirectUris/i, CALLBACK],
        [/url$|uri$|^issuer$|endpoint/i, target.neighbours.site],
        [/email$/i, `m${serial++}@example.test`],
        [/^password$|secret|token/i, `whsec_${btoa(SECRET.slice(0, 30))}`],
        [/^permissions?$/, "invoice:read"],
        [/domain/i, `d${serial++}.localhost`],
        [/^events$/, "user.*"],
        [/^scopes?$/, "openid"],
        [/countr/i, "DE"],
        [/^script$/, '(p) => p.Department === "a"'],
      ];
      return examples.find(([pattern]) => pattern.test(name))?.[1] ?? `name${serial++}`;
    }

    /** Mostly valid. `share` is that of the optional fields which it has. */
    function valueFor(schema, name, share) {
      if (schema.anyOf || schema.oneOf) return valueFor(pick(schema.anyOf ?? schema.oneOf), name, share);
      if (schema.enum || "const" in schema) return schema.const ?? (share ? pick(schema.enum) : schema.enum[0]);
      const type = [schema.type].flat()[0];
      if (type === "array") return [valueFor(schema.items ?? {}, name, share)];
      if (type === "integer" || type === "number") return pick([schema.minimum ?? 1, schema.maximum ?? 1]);
      if (type === "boolean" || type === "null") return type === "null" ? null : next() < 0.5;
      if (type !== "object") return textFor(name, schema);
      const fields = Object.entries(schema.properties ?? {}).filter(
        ([field]) => schema.required?.includes(field) || next() < share,
      );
      // That is a database server to connect to.
      return Object.fromEntries(
        fields.flatMap(([field, inner]) => (field === "serverUrl" ? [] : [[field, valueFor(inner, field, share)]])),
      );
    }

    const [known, replies] = [await knownFields(route, target, ids, userId), []];
    for (let round = 0; round < (route === "POST /realms" ? 4 : ROUNDS); round++) {
      const fields = { ...valueFor(schema, "", round ? pick([0.1, 0.3, 0.6]) : 0), ...known };
      const others = round % 5 === 4 ? ids.map(spoil) : ids;
      replies.push(await call(round > 1 ? spoil(fields) : fields, others));
    }
    // The node resolves no names, so no domain can be proven.
    if (!route.endsWith("/domains/{domainId}/verify"))
      expect(
        replies.some(({ status }) => status < 300),
        `Nothing was accepted: ${replies[0].text}`,
      ).toBe(true);
  });
});
