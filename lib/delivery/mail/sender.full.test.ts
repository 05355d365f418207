import { buffer } from "node:stream/consumers";
import { sql } from "drizzle-orm";
import PostalMime from "postal-mime";
import { beforeAll, describe, expect, test } from "vitest";
import { boot } from "@/lib/platform/boot";
import { readConfig } from "@/lib/platform/config";
import { runtime } from "@/lib/platform/runtime";
import { Shutdown } from "@/lib/platform/shutdown";
import { announceOutbox } from "@/lib/realms/changes";
import { realmBySlug } from "@/lib/realms/resolve";
import { Browser, http } from "@/lib/testing/browser";
import { codeIn, linkIn } from "@/lib/testing/mail";
import { AMPLE_LIMITS } from "@/lib/testing/manifest";
import { removeFolder, root, startGjallar, temporaryFolder } from "@/lib/testing/processes.js";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { soon } from "@/lib/testing/receiver";
import { startSmtp } from "@/lib/testing/smtp";

const GJALLAR_METRICS_TOKEN = "m".repeat(32);
/** By address: what the mail server answers to a mail, as a code and a text. It accepts any other. */
const answers = new Map();
const [offered, accepted] = [[], []];
let server, realm;

// On a deployment of its own, since the shared one has no mail server.
beforeAll(async () => {
  const [folder, shutdown] = [temporaryFolder(), new Shutdown()];
  const smtp = await startSmtp(0, {
    async onData(stream, _, done) {
      const mail = await PostalMime.parse(await buffer(stream));
      offered.push(mail);
      const [responseCode, text] = (await answers.get(mail.to[0].address)?.(mail)) ?? [];
      if (!responseCode) accepted.push(mail);
      done(responseCode && Object.assign(new Error(text), { responseCode }));
    },
  });
  const SMTP_URL = `smtp://127.0.0.1:${smtp.port}`;
  server = await startGjallar({ GJALLAR_DATA_DIR: folder, SMTP_URL, GJALLAR_METRICS_TOKEN });
  await boot(readConfig(root, server.env), shutdown);
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });
  return async () => {
    await shutdown.run();
    await server.stop();
    await smtp.stop();
    removeFolder(folder);
  };
});

const onMaster = async (text) => [...(await runtime().master.execute(sql.raw(text)))];
const to = ({ email }, mails = accepted) => mails.filter(({ to }) => to[0].address === email);
const logOf = async ({ email }) => (await realm.change(`GET /mail?q=${encodeURIComponent(email)}`)).items;
const invite = ({ id }) => realm.admin(`POST /users/${id}/invitation`, {});
const ask = (path, { email }) => new Browser().json(`${realm.issuer}/api/account/${path}`, { email });
const tokenIn = (mail) => /[\w-]{30,}/.exec(linkIn(mail))[0];

async function endPauses() {
  await realm.query("update mails set next_at = now() where state = 'pending'");
  await announceOutbox((await realmBySlug(realm.slug)).id);
}

async function failedJobs() {
  const headers = { authorization: `Bearer ${GJALLAR_METRICS_TOKEN}` };
  const text = await (await http(`${server.origin}/metrics`, { headers })).text();
  return Number(/^gjallar_jobs\{state="failed"\} (\d+)/m.exec(text)[1]);
}

/** PostgreSQL ends each connection that writes to the table meanwhile. */
async function whileCutting(query, table, act) {
  await query(`create or replace function cut() returns trigger language plpgsql
    as 'begin perform pg_terminate_backend(pg_backend_pid()), pg_sleep(5); return new; end'`);
  await query(`create trigger cut before insert on ${table} for each row execute function cut()`);
  return act().finally(() => query(`drop trigger cut on ${table}`));
}

describe("when the connection that queues a mail is cut", () => {
  test("the request fails whole, and its repeat is mailed once", async () => {
    const [user, joiner] = [await realm.newUser(), { userName: newSlug(), email: `${newSlug()}@example.test` }];
    const organization = await realm.change("POST /organizations", { slug: "north", name: "North" });
    const askAll = async () =>
      [
        await invite(user),
        await realm.admin("POST /users", { ...joiner, onboarding: "invitation" }),
        await realm.admin(`POST /organizations/${organization.id}/invitations`, { email: user.email }),
      ].map(({ status }) => status);

    const stored = async () => ({ ...JSON.parse(await realm.dump()), rate_limits: undefined });
    const before = await stored();
    expect(await whileCutting(realm.query, "mails", askAll)).toEqual([503, 503, 503]);
    expect(await stored()).toEqual(before);

    expect(await askAll()).toEqual([204, 201, 201]);
    await soon(() => realm.query("select state from mails")).toEqual(Array(3).fill({ state: "delivered" }));
    expect([to(user).length, to(joiner).length]).toEqual([2, 1]);
  });

  test("to the master database, after the commit, the request succeeds and the mail comes", async () => {
    const user = await realm.newUser();
    expect((await whileCutting(onMaster, "audit_heads", () => invite(user))).status).toBe(204);
    await soon(() => to(user)).toHaveLength(1);
  });
});

test("a mail that is refused for good is given up at once and shown, without what the server quotes of it", async () => {
  const [linked, coded] = [await realm.newUser(), await realm.newUser()];
  answers.set(linked.email, (mail) => [550, `<${linked.email}> spam: ${linkIn(mail)} ${tokenIn(mail).slice(3, 25)}`]);
  answers.set(coded.email, (mail) => [554, `Content rejected: "${codeIn(mail)}"`]);
  await invite(linked);
  await ask("email-otp/request", coded);

  const givenUp = { state: "failed", attempts: 1, nextAt: null };
  await soon(async () => [...(await logOf(linked)), ...(await logOf(coded))]).toMatchObject([
    {
      ...givenUp,
      kind: "invitation",
      userId: linked.id,
      error: "Message failed: 550 (address) spam: (hidden) (hidden)",
    },
    { ...givenUp, kind: "code", to: coded.email, error: "Message failed: 554 Content rejected: (hidden)" },
  ]);
  const events = JSON.stringify(await realm.events("mail.failed"));
  for (const { id } of [linked, coded]) expect(events).toContain(id);
  expect(await realm.query("select from mails where sealed_message is not null")).toEqual([]);
  expect(server.output.stdout + (await realm.dump())).not.toContain(tokenIn(to(linked, offered)[0]).slice(3, 25));
  expect(await failedJobs()).toBe(0);
});

test("a mail that is put off waits unreadable, raises the alert, and goes out under the same id", async () => {
  const user = await realm.newUser();
  answers.set(user.email, () => [451, "Try again later"]);
  await ask("magic-link/request", user);
  await soon(() => logOf(user)).toMatchObject([
    { state: "pending", error: "Message failed: 451 Try again later", nextAt: expect.any(String) },
  ]);
  await soon(failedJobs).toBe(1);
  const [first] = to(user, offered);
  expect(JSON.stringify([await logOf(user), await realm.dump(), server.output])).not.toContain(tokenIn(first));

  answers.delete(user.email);
  await endPauses();
  await soon(() => logOf(user)).toMatchObject([{ state: "delivered", error: null }]);
  expect(to(user).map(({ messageId }) => messageId)).toEqual([first.messageId]);
  await soon(failedJobs).toBe(0);
});

test.each([
  ["email-otp/request", "16 minutes"],
  ["magic-link/request", "16 minutes"],
  ["forgot-password", "25 hours"],
])("the mail of %s is given up once what it holds has expired", async (path, later) => {
  const user = await realm.newUser();
  answers.set(user.email, () => [421, "Too busy"]);
  await ask(path, user);
  await soon(() => logOf(user)).toMatchObject([{ state: "pending", error: expect.stringContaining("421") }]);
  await realm.age("mails", "expires_at", later);
  answers.delete(user.email);
  await endPauses();
  await soon(() => logOf(user)).toMatchObject([{ state: "failed", error: expect.stringMatching(/expired.+Too busy/) }]);
  expect(to(user)).toEqual([]);
});

test("a sign-in code passes the invitations that the mail server is slow to take", async () => {
  const [invitee, user] = [await realm.newUser(), await realm.newUser()];
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  answers.set(invitee.email, () => held);
  for (const _ of Array(5)) await invite(invitee);
  await ask("email-otp/request", user);
  await soon(() => to(user)).toHaveLength(1);
  expect(to(invitee)).toEqual([]);
  release();
  await soon(() => to(invitee)).toHaveLength(5);
});

test("the log is filtered by state and user, is the realm's own, and needs the right to read logs and users", async () => {
  const user = await realm.newUser();
  await invite(user);
  const subjects = async (query) => (await realm.change(`GET /mail?${query}`)).items.map(({ subject }) => subject);
  await soon(() => subjects(`userId=${user.id}&state=delivered`)).toEqual(["Your account at Acme"]);
  expect(await subjects(`userId=${user.id}&state=failed`)).toEqual([]);
  expect((await realm.admin("GET /mail?state=lost")).status).toBe(400);

  const other = await createTestRealm();
  expect((await other.change("GET /mail")).items).toEqual([]);
  const role = await other.change("POST /roles", { name: "Log", app: "gjallar", permissions: ["auth-log:read"] });
  const group = await other.change("POST /groups", { name: "Auditors", boundTo: ["gjallar"], roles: [role.name] });
  await other.change(`POST /groups/${group.id}/members`, { principalId: await other.idOf("users", "user1") });
  const auditor = await sessionClient(other.issuer, "user1");
  expect([(await auditor("GET /audit/events")).status, (await auditor("GET /mail")).status]).toEqual([200, 403]);
});

/** As release 1 did: a job in the master database, sealed under the deployment's keys. */
async function queueAsRelease1({ email }, contents, { runIn = "0 s", age = "0 s" } = {}) {
  const brand = { name: "Acme", primaryColor: "", backgroundColor: "", customCss: "", hidesName: false };
  const message = { to: email, locale: "en", brand, subject: "Earlier", body: "Hello", footnote: "", ...contents };
  const payload = JSON.stringify({ sealed: runtime().keyring.seal("mail", JSON.stringify(message)) });
  await runtime().master.transaction(async (tx) => {
    const [{ id }] = await tx.execute(sql`
      select id from graphile_worker.add_job('deliver_mail', ${payload}::json, max_attempts => 40, run_at => now() + ${runIn}::interval)`);
    await tx.execute(
      sql`update graphile_worker._private_jobs set created_at = now() - ${age}::interval where id = ${id}`,
    );
  });
}

const formerJobs = () => onMaster("select from graphile_worker.jobs where task_identifier = 'deliver_mail'");

test("mail that release 1 had queued is sent, unless its code has expired or the server refuses it for good", async () => {
  const [linked, coded, stale, unknown] = [1, 2, 3, 4].map(() => ({ email: `${newSlug()}@example.test` }));
  const action = { label: "Open", url: `${realm.issuer}/welcome?token=earlier` };
  answers.set(unknown.email, () => [550, "No such user"]);
  await queueAsRelease1(linked, { action }, { age: "2 days" });
  await queueAsRelease1(coded, { code: "123456" });
  await queueAsRelease1(stale, { code: "654321" }, { age: "1 hour" });
  await queueAsRelease1(unknown, { action });
  await soon(formerJobs).toEqual([]);
  expect([to(linked).map(linkIn), to(coded).map(codeIn)]).toEqual([[action.url], ["123456"]]);
  expect([to(stale, offered).length, to(unknown, offered).length]).toEqual([0, 1]);
});

test("erasing a user drops their queued mail, that of release 1 too, but not another realm's to the same address", async () => {
  const user = await realm.newUser();
  answers.set(user.email, () => [451, "Try again later"]);
  await invite(user);
  await soon(() => logOf(user)).toMatchObject([{ state: "pending", error: expect.any(String) }]);
  for (const origin of [realm.issuer, "https://elsewhere.example.test"])
    await queueAsRelease1(user, { action: { label: "Open", url: `${origin}/welcome` } }, { runIn: "1 day" });
  await queueAsRelease1({ email: user.email.toUpperCase() }, { code: "123456" }, { runIn: "1 day" });

  await realm.change(`DELETE /users/${user.id}`);
  await realm.change(`POST /users/${user.id}/erase`);
  expect([await logOf(user), (await formerJobs()).length]).toEqual([[], 1]);
  answers.delete(user.email);
  await onMaster("update graphile_worker._private_jobs set run_at = now()");
  await soon(() => to(user).map(linkIn)).toEqual(["https://elsewhere.example.test/welcome"]);
});
