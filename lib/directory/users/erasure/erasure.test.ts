import { gzipSync } from "node:zlib";
import { sql } from "drizzle-orm";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { verifyChain } from "@/lib/audit/verify";
import { sealAndFanOut } from "@/lib/delivery/webhooks/fan-out";
import { SOURCES } from "@/lib/import/run";
import { importUpload } from "@/lib/import/upload-job";
import { queueMail } from "@/lib/realms/mail";
import { realmBySlug } from "@/lib/realms/resolve";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { keycloakUser } from "@/lib/testing/exports";
import { runUpload, uploadTo } from "@/lib/testing/import";
import { AMPLE_LIMITS, CALLBACK, PASSWORD } from "@/lib/testing/manifest";
import { newOrganization } from "@/lib/testing/organizations";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { connectDirectory } from "@/lib/testing/scim";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS, selfRegistration: { enabled: true } } });
});

async function erase({ id }) {
  await realm.change(`DELETE /users/${id}`);
  await realm.change(`POST /users/${id}/erase`);
}

const tablesWith = async (text) =>
  Object.entries(JSON.parse(await realm.dump())).flatMap(([table, rows]) =>
    JSON.stringify(rows).toLowerCase().includes(text) ? table : [],
  );

describe("addresses", () => {
  const invite = (firm, email) => realm.change(`POST ${firm.path}/invitations`, { email });

  test("what was made for a present or a former one is gone, however it was spelled", async () => {
    const [mark, firm] = [newSlug(), await newOrganization(realm)];
    const [first, second, last] = ["zoë", "second", "last"].map((name) => `${name}.${mark}@example.test`);
    await new Browser().json(`${realm.issuer}/api/account/register`, { email: second, password: PASSWORD });
    const user = await realm.newUser({ email: first });
    await invite(firm, first.toUpperCase().normalize("NFD"));
    for (const email of [second, last]) await realm.change(`PATCH /users/${user.id}`, { email });
    await invite(firm, second.toUpperCase());
    await invite(firm, `not.${user.userName}@example.test`);
    await realm.change("POST /invite-codes", { app: "billing", boundEmail: first });
    const pushed = await (await realm.app("web")).post("par", {
      ...{ response_type: "code", redirect_uri: CALLBACK, scope: "openid", login_hint: last.toUpperCase() },
    });
    expect(pushed.status).toBe(201);
    expect(await tablesWith(mark)).toEqual(
      expect.arrayContaining(["audit_events", "invitations", "invite_codes", "pushed_requests", "registrations"]),
    );

    await erase(user);
    expect(await tablesWith(mark)).toEqual([]);
    expect((await realm.change(`GET ${firm.path}/invitations`)).items).toHaveLength(1);
    expect((await realm.events("registration.requested"))[0].ip).toBeNull();
    const opened = await realmBySlug(realm.slug);
    await sealAndFanOut(opened);
    expect((await verifyChain(opened)).problem).toBeUndefined();
  });

  test("mail that waits for them is deleted, and what waits for others stays", async () => {
    const [user, other, latest] = [await realm.newUser(), await realm.newUser(), `${newSlug()}@example.test`];
    await realm.change(`PATCH /users/${user.id}`, { email: latest });
    const opened = await realmBySlug(realm.slug);
    const addresses = [user.email.toUpperCase(), latest, other.email];
    // As after a try that the mail server has put off.
    await opened.db.transaction(async (tx) => {
      for (const email of addresses) await queueMail(opened, tx, "notice", { email }, { values: { what: "Waiting" } });
      await tx.execute(
        sql`update mails set next_at = now() + interval '1 hour' where xmin = pg_current_xact_id()::xid`,
      );
    });
    const waiting = () => realm.query("select email from mails where next_at > now() + interval '30 minutes'");
    expect(await waiting()).toHaveLength(3);

    await erase(user);
    expect(await waiting()).toEqual([{ email: other.email }]);
    expect([await tablesWith(user.email), await tablesWith(latest)]).toEqual([[], []]);
  });

  test("one that has gone to another account keeps what was made for it", async () => {
    const [firm, leaver] = [await newOrganization(realm), await realm.newUser()];
    await realm.change(`PATCH /users/${leaver.id}`, { email: `${newSlug()}@example.test` });
    await realm.newUser({ email: leaver.email });
    await invite(firm, leaver.email);
    await erase(leaver);
    expect((await realm.change(`GET ${firm.path}/invitations`)).items).toMatchObject([{ email: leaver.email }]);
    expect((await realm.events("invitation.created"))[0].metadata.email).toBe(leaver.email);
  });

  test("a manager is taken out of the SCIM records of others", async () => {
    const ENTERPRISE = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
    const [scim, mark] = [await connectDirectory(realm), newSlug()];
    const boss = await scim.user();
    const managedBy = (value, displayName) =>
      scim.user({ [ENTERPRISE]: { department: "Yard", manager: { value, displayName } } });
    const staff = [await managedBy(boss.id, mark), await managedBy(boss.userName, mark), await managedBy("7", "Other")];
    await erase(boss);
    expect(await tablesWith(mark)).toEqual([]);
    const records = await Promise.all(staff.map(async ({ id }) => (await scim(`GET /Users/${id}`)).body[ENTERPRISE]));
    expect(records).toEqual([{ department: "Yard" }, { department: "Yard" }, staff[2][ENTERPRISE]]);
  });
});

describe("IP addresses", () => {
  const namelessFrom = async (ip) =>
    (await realm.events("auth.signin_attempt")).filter((event) => event.ip === ip && !event.userId).length;

  test("at an office, failed sign-ins that name nobody stay", async () => {
    const [leaver, colleague, office] = [await realm.newUser(), await realm.newUser(), "127.0.0.91"];
    for (const name of ["mistyped", leaver.userName, colleague.userName])
      await new Browser({}, office).signIn(realm.issuer, name);
    await erase(leaver);
    const events = await realm.events("auth.signin_attempt");
    expect([leaver, colleague].map(({ id }) => events.find(({ userId }) => userId === id).ip)).toEqual([null, office]);
    expect(await namelessFrom(office)).toBe(1);
  });

  test("at an address of their own, only their browser's tries before a sign-in go", async () => {
    const [user, home, stranger] = [await realm.newUser(), "127.0.0.92", "127.0.0.93"];
    await new Browser({ "user-agent": "Guest/1" }, home).signIn(realm.issuer, "a guest");
    for (const name of ["mistyped", user.userName]) await new Browser({}, home).signIn(realm.issuer, name);
    for (const name of ["anyone", user.userName]) await new Browser({}, stranger).signIn(realm.issuer, name, "a guess");
    await erase(user);
    expect([await namelessFrom(home), await namelessFrom(stranger)]).toEqual([1, 1]);
  });
});

describe("imports", () => {
  const imported = async (source, contents) =>
    runUpload(realm, await uploadTo(realm, source, contents), { dryRun: false });
  const examplesOf = async ({ id }) =>
    (await realm.change(`GET /imports/${id}`)).report.remarks.flatMap(({ kind, examples }) =>
      kind === "users" ? examples : [],
    );
  const unknownHash = "ab".repeat(16);
  const withoutIds = ({ id }) =>
    realm.query(`update imports set report = jsonb_set(report, '{remarks}',
      (select jsonb_agg(remark - 'userIds') from jsonb_array_elements(report -> 'remarks') remark)) where id = '${id}'`);

  test.each([
    ["with ids", "an", async () => {}],
    ["without ids", "el", withoutIds],
  ])("a report %s loses the lines about the person, and keeps those about others", async (_, name, prepare) => {
    const user = await realm.newUser({ userName: name, email: `${name}@report.test` });
    const rows = [`x${name},${user.email.toUpperCase()}`, `${name},`, `j${name},j${user.email}`, `${name}a,`];
    const sheet = await imported(
      "csv",
      ["Login,Email,Password", ...rows.map((row) => `${row},${unknownHash}`)].join("\n"),
    );
    const users = [name, `d${name}`].map((username) => ({ username, enabled: true }));
    const json = await imported("keycloak", JSON.stringify({ realm: name, users }));
    for (const one of [sheet, json]) await prepare(one);
    expect([(await examplesOf(sheet)).length, (await examplesOf(json)).length]).toEqual([4, 2]);

    await erase(user);
    expect(await examplesOf(sheet)).toEqual([`Row 4 (j${user.email})`, `Row 5 (${name}a)`]);
    expect(await examplesOf(json)).toEqual([`d${name}`]);
  });

  test("a report loses the person's fields, also in a preview, and their name as another's twin", async () => {
    const [name, other, lastName] = [newSlug(), newSlug(), newSlug()];
    const sheet = (login, desk) => `Login,First name,Last name,Desk\n${login},Twin,${lastName},${desk}`;
    await runUpload(realm, await uploadTo(realm, "csv", sheet(name, `desk-${name}`)), { dryRun: true });
    const user = await realm.newUser({ userName: name, firstName: "Twin", lastName });
    const second = await imported("csv", sheet(other, 4));
    expect(await examplesOf(second)).toEqual([expect.stringContaining(name)]);

    await erase(user);
    expect(await tablesWith(name)).toEqual([]);
    expect((await realm.change(`GET /imports/${second.id}`)).report.users).toMatchObject([
      { name: `Row 2 (${other})` },
    ]);
  });

  test("a report is found by id after every name has changed", async () => {
    const [before, after] = [newSlug(), newSlug()];
    const exported = (name) =>
      JSON.stringify({ realm: "ids", users: [keycloakUser(name, { id: "renamed", requiredActions: ["TERMS"] })] });
    for (const name of [before, after]) await imported("keycloak", exported(name));
    expect(await tablesWith(before)).toContain("imports");
    await erase({ id: "renamed" });
    expect([await tablesWith(before), await tablesWith(after)]).toEqual([[], []]);
  });

  test("uploads that have the person lose their files, previewed or not, and the others stay", async () => {
    const user = await realm.newUser({ userName: "bo", email: "bö@upload.test" });
    const filler = Array.from({ length: 300 }, (_, index) => `filler${index}@upload.test`).join("\n");
    const theirs = [
      await uploadTo(realm, "csv", `Email\n${filler}\nBÖ@UPLOAD.TEST`),
      await uploadTo(realm, "csv", Buffer.from(`Email;Active\n${user.email};yes`, "latin1")),
      await uploadTo(realm, "csv", gzipSync(Buffer.from('\uFEFFLogin\tDesk\r\n"Bo"\t4', "utf16le"))),
      await uploadTo(realm, "csv", 'Login,Desk\nal,"open\nbo,4'),
      await uploadTo(realm, undefined, JSON.stringify({ users: [{ username: "bo" }] })),
      await uploadTo(realm, "auth0", '{"user_id":"auth0|1","email":"b\\u00f6@upload.test"}'),
      await uploadTo(realm, "keycloak", JSON.stringify({ users: [{ id: user.id, username: "another" }] }, null, 2)),
    ];
    // A part ends after 1,000 bytes, and so in the middle of the last of these names.
    const others = [
      await uploadTo(
        realm,
        "csv",
        `${"Login,Email\nbob,jim.bö@upload.test\nbon,bö@upload.test.example".padEnd(995, "\n")}\nbonny,`,
      ),
      await uploadTo(realm, "keycloak", JSON.stringify({ users: [{ username: "jimbo", firstName: "Bo" }] })),
      await uploadTo(realm, "csv", "Email,First name\nbo.lind@upload.test,Bo"),
      await uploadTo(realm, "csv", "Login,First name,Department\nblind,Bo,BO"),
    ];
    for (const id of [theirs[0], others[0]]) await runUpload(realm, id, { dryRun: true });

    await erase(user);
    for (const id of theirs) {
      expect(await realm.change(`GET /imports/${id}`)).toMatchObject({
        ...{ state: "failed", files: [], error: expect.stringContaining("has been erased") },
      });
      expect((await realm.admin(`POST /imports/${id}/run`, { dryRun: false })).body.detail).toContain("has no files");
    }
    for (const id of others) expect((await runUpload(realm, id, { dryRun: false })).state).toBe("done");
  });

  test("an import that is running does not bring them back", async () => {
    const user = await realm.newUser();
    await realm.change(`DELETE /users/${user.id}`);
    const id = await uploadTo(realm, "csv", `Email\n${user.email}`);
    await realm.query(`update imports set state = 'running', is_dry_run = false, run = 'this' where id = '${id}'`);
    // The erasure comes between the reading of the last row and the writing of its batch.
    const { open } = SOURCES.csv;
    const spy = vi.spyOn(SOURCES.csv, "open").mockImplementation(async (...given) => {
      const source = await open(...given);
      const erasing = (users) =>
        async function* () {
          yield* users();
          await realm.change(`POST /users/${user.id}/erase`);
        };
      return { ...source, prepare: (step) => source.prepare(step).then(erasing) };
    });
    const actor = { type: "user", id: await realm.idOf("users", "admin") };
    await importUpload.run({ slug: realm.slug, id, run: "this", actor }).finally(() => spy.mockRestore());
    expect((await realm.change(`GET /imports/${id}`)).error).toContain("has been erased");
    expect(await tablesWith(user.email)).toEqual([]);
  });
});
