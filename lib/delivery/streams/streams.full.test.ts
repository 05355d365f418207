import { createHash, createHmac } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { SignatureV4 } from "@smithy/signature-v4";
import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { realmBySlug } from "@/lib/realms/resolve";
import { useWebHost } from "@/lib/testing/agents";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { addEvents, HOOK_SECRET, receiverOn, soon } from "@/lib/testing/receiver";

useDeployment();
const host = useWebHost();

const unpacked = ({ raw, headers }) => (headers["content-encoding"] === "gzip" ? gunzipSync(raw) : raw);
const linesIn = (bytes) =>
  String(bytes)
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));

class Sha256 {
  constructor(key) {
    this.hash = key ? createHmac("sha256", key) : createHash("sha256");
  }
  update = (data) => this.hash.update(data);
  digest = async () => this.hash.digest();
}

/** By the AWS SDK's signer, over the headers that the request says it has signed. */
async function isSignedForS3({ method, path, headers, raw }) {
  const signed = /SignedHeaders=([^,]+)/.exec(headers.authorization)[1].split(";");
  const signer = new SignatureV4({
    service: "s3",
    region: "eu-central-1",
    credentials: { accessKeyId: "AKID", secretAccessKey: "key" },
    sha256: Sha256,
    uriEscapePath: false,
  });
  const signingDate = new Date(headers["x-amz-date"].replace(/(....)(..)(..)T(..)(..)/, "$1-$2-$3T$4:$5:"));
  const request = {
    method,
    path,
    query: {},
    body: raw,
    headers: Object.fromEntries(signed.map((name) => [name, headers[name]])),
  };
  const isWhole = headers["x-amz-content-sha256"] === createHash("sha256").update(raw).digest("hex");
  return isWhole && (await signer.sign(request, { signingDate })).headers.authorization === headers.authorization;
}

/** Each as its vendor documents it: the status that it would answer, and the events that it would take. */
const VENDORS = {
  datadog: {
    fields: (origin) => ({ url: origin, secret: "key" }),
    path: /^\/api\/v2\/logs$/,
    take(request) {
      const events = JSON.parse(unpacked(request));
      const isTooMuch = events.length > 1000 || unpacked(request).length > 5_000_000;
      return [
        request.headers["dd-api-key"] !== "key"
          ? 403
          : isTooMuch
            ? 413
            : events.every(({ message, date }) => message && date)
              ? 202
              : 400,
        events,
      ];
    },
  },
  splunk_hec: {
    fields: (origin) => ({ url: origin, secret: "key" }),
    path: /^\/services\/collector\/event$/,
    take(request) {
      const wrapped = linesIn(unpacked(request));
      const isWellFormed = wrapped.every(({ time, event }) => Math.abs(time * 1000 - Date.parse(event.created_at)) < 1);
      return [
        request.headers.authorization !== "Splunk key"
          ? 401
          : request.raw.length > 1_000_000
            ? 413
            : isWellFormed
              ? 200
              : 400,
        wrapped.map(({ event }) => event),
      ];
    },
  },
  sumo_logic: {
    fields: (origin) => ({ secret: `${origin}/receiver/v1/http/key` }),
    path: /^\/receiver\/v1\/http\/key$/,
    take: (request) => [unpacked(request).length > 1_000_000 ? 413 : 200, linesIn(unpacked(request))],
  },
  s3: {
    fields: (origin) => ({
      url: `${origin}/bucket/audit/`,
      region: "eu-central-1",
      accessKeyId: "AKID",
      secret: "key",
    }),
    path: /^\/bucket\/audit\/r\w+\/\d{4}\/\d\d\/\d\d\/\d{16}-\d{16}\.jsonl\.gz$/,
    take: async (request) => [
      request.method === "PUT" && (await isSignedForS3(request)) ? 200 : 403,
      linesIn(gunzipSync(request.raw)),
    ],
  },
};

test.each(Object.keys(VENDORS))("%s gets every event once and in order, within its limits", async (destination) => {
  const { fields, path, take } = VENDORS[destination];
  const [taken, statuses] = [[], []];
  host.serve(path, async (request) => {
    const [status, events] = await take(request);
    statuses.push(status);
    if (status < 300) taken.push(...events);
    return { status };
  });
  const realm = await createTestRealm();
  await addEvents(realm, 1500);
  await addEvents(realm, 900, { padding: 3000 });
  await soon(() => realm.query("select from unsealed_events")).toHaveLength(0);
  await realm.change("POST /audit/streams", { name: "logs", destination, withHistory: true, ...fields(host.origin) });
  await soon(() => taken.filter(({ action }) => action === "user.updated").length).toBe(2400);
  expect(taken.map(({ sequence }) => sequence)).toEqual(taken.map((_, index) => index + 1));
  expect([statuses.length > 1, statuses.filter((status) => status >= 300)]).toEqual([true, []]);
  expect(JSON.stringify(await realm.change("GET /audit/streams"))).not.toContain("key");
});

test("when an S3 object lands and its answer is lost, a loader that reads each name once misses nothing", async () => {
  const realm = await createTestRealm();
  const loaded = new Map();
  host.serve(/^\/lossy\//, async ({ path, raw }) => {
    if (!loaded.has(path)) loaded.set(path, linesIn(gunzipSync(raw)));
    if (loaded.size > 1 || (await realm.events("user.updated")).length) return {};
    await addEvents(realm, 3);
    await soon(() => realm.query("select from unsealed_events")).toHaveLength(0);
    return { status: 504 };
  });
  const fields = { ...VENDORS.s3.fields(host.origin), url: `${host.origin}/lossy` };
  await realm.change("POST /audit/streams", { name: "lake", destination: "s3", withHistory: true, ...fields });

  await soon(() => [...loaded.values()].flat().filter(({ action }) => action === "user.updated")).toHaveLength(3);
  expect(loaded.size).toBe(2);
  for (const [path, events] of loaded)
    expect(/(\d+)-(\d+)\.jsonl/.exec(path).slice(1).map(Number)).toEqual([events[0].sequence, events.at(-1).sequence]);
});

async function streaming(answer = {}) {
  const [realm, receiver] = [await createTestRealm(), receiverOn(host, answer)];
  await soon(() => realm.query("select from unsealed_events")).toHaveLength(0);
  const { id } = await realm.change("POST /audit/streams", {
    name: "own",
    destination: "generic_webhook",
    url: receiver.url,
    secret: HOOK_SECRET,
  });
  const path = `/audit/streams/${id}`;
  return {
    realm,
    ...receiver,
    path,
    state: () => realm.change(`GET ${path}`),
    actions: () =>
      receiver
        .bodies()
        .flat()
        .map(({ action }) => action),
  };
}

test("an event that commits after a later one is not skipped", async () => {
  const { realm, actions } = await streaming();
  await (await realmBySlug(realm.slug)).db.transaction(async (tx) => {
    await tx.execute(sql`insert into audit_events (action, actor_type, metadata) values ('slow', 'system', '{}')`);
    await realm.newUser();
    await soon(actions).toEqual(["audit_stream.created", "user.created"]);
  });
  await realm.change("GET /jobs");
  await soon(actions).toEqual(["audit_stream.created", "user.created", "slow"]);
});

test("an outage is waited out, and a refusal waits for an admin; neither loses anything", async () => {
  const { realm, answer, actions, state, path } = await streaming({ status: 503 });
  await soon(state).toMatchObject({ lastError: "It answered 503.", behind: 1 });
  answer({ status: 401 });
  await soon(state).toMatchObject({ lastError: "It answered 401." });
  expect(await realm.query("select next_at > now() + interval '10 minutes' as waits from audit_streams")).toEqual([
    { waits: true },
  ]);
  answer({});
  await realm.change(`PATCH ${path}`, { name: "mended" });
  await soon(() => actions().slice(-2)).toEqual(["audit_stream.created", "audit_stream.updated"]);
  await soon(state).toMatchObject({ lastError: null, behind: 0 });
});

test("a receiver that takes less gets smaller batches, and a paused stream catches up", async () => {
  const taken = [];
  const { realm, path, state } = await streaming(({ body }) =>
    body.length > 40_000 ? { status: 413 } : void taken.push(...JSON.parse(body)),
  );
  await realm.change(`PATCH ${path}`, { isActive: false });
  await addEvents(realm, 300);
  await soon(async () => (await state()).behind).toBeGreaterThan(300);
  await realm.change(`PATCH ${path}`, { isActive: true });
  await soon(() => taken.flatMap(({ metadata }) => metadata.n ?? [])).toEqual(
    Array.from({ length: 300 }, (_, index) => index + 1),
  );
});

test("a vendor's key does not follow its stream to another URL", async () => {
  const realm = await createTestRealm();
  const { id } = await realm.change("POST /audit/streams", {
    name: "a",
    destination: "datadog",
    url: host.origin,
    secret: "key",
    isActive: false,
  });
  expect((await realm.admin(`PATCH /audit/streams/${id}`, { url: `${host.origin}/other` })).body.errors).toMatchObject([
    { field: "secret" },
  ]);
  expect(
    (await realm.admin("POST /audit/streams", { name: "b", destination: "s3", url: host.origin })).body.errors,
  ).toMatchObject([{ field: "region" }]);
});

test("a request that cannot be made shows as a failure", async () => {
  const { realm, state } = await streaming();
  await realm.query("update audit_streams set sealed_secret = 'garbled'");
  await realm.newUser();
  await soon(state).toMatchObject({ lastError: expect.stringContaining("could not be made") });
});
