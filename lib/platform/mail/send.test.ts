import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { sharedEnv } from "@/lib/testing/deployment";
import { linkIn, mailTo } from "@/lib/testing/mail";
import { standardManifest } from "@/lib/testing/manifest";
import { removeFolder, runGjallar, startGjallar, temporaryFolder, unusedPort } from "@/lib/testing/processes.js";
import { startSmtp } from "@/lib/testing/smtp";

test("mail goes out over SMTP, in the invitee's language, and again after a temporary refusal", {
  tags: ["full"],
}, async () => {
  let attempts = 0;
  const smtp = await startSmtp(0, {
    authOptional: false,
    allowInsecureAuth: true,
    onAuth: ({ username, password }, _, done) =>
      done(password === "p@ss" ? null : new Error("Wrong password"), { user: username }),
    onRcptTo: (_, __, done) =>
      done(
        ++attempts === 1 ? Object.assign(new Error("<owner@example.test> is greylisted"), { responseCode: 451 }) : null,
      ),
  });
  const { received } = smtp;
  const folder = temporaryFolder();
  const server = await startGjallar({
    GJALLAR_DATA_DIR: folder,
    SMTP_URL: `smtp://mailer:p%40ss@127.0.0.1:${smtp.port}`,
    GJALLAR_MAIL_FROM: "Accounts <id@example.test>",
  });
  onTestFinished(async () => {
    await server.stop();
    await smtp.stop();
    removeFolder(folder);
  });

  const realm = {
    slug: "mailed",
    displayName: "<b>Müller & Co</b>",
    initialAdmin: { email: "owner@example.test", locale: "de" },
  };
  writeFileSync(join(folder, "realm.json"), JSON.stringify({ realm }));
  const [link] = /http\S+bootstrap\S+/.exec(
    (await runGjallar(["apply", join(folder, "realm.json")], server.env)).stdout,
  );

  await expect.poll(() => received).toHaveLength(1);
  expect(received[0]).toMatchObject({
    from: { name: "Accounts", address: "id@example.test" },
    to: [{ address: "owner@example.test" }],
    subject: "Richten Sie Ihr Admin-Konto für <b>Müller & Co</b> ein",
    text: expect.stringContaining(link),
    html: expect.stringContaining("&lt;b&gt;Müller &amp; Co&lt;/b&gt;"),
  });
  expect([
    attempts,
    ...[new URL(link).search, "owner@", "greylisted"].map((text) => server.output.stdout.includes(text)),
  ]).toEqual([2, false, false, true]);
});

test("while the mail server is down the answers stay the same, and the mail arrives afterwards, across a restart", {
  tags: ["full"],
}, async () => {
  const [folder, port] = [temporaryFolder(), await unusedPort()];
  let server = await startGjallar({ GJALLAR_DATA_DIR: folder, SMTP_URL: `smtp://127.0.0.1:${port}` });
  onTestFinished(async () => {
    await server.stop();
    removeFolder(folder);
  });
  writeFileSync(join(folder, "realm.json"), JSON.stringify(standardManifest("outage")));
  await runGjallar(["apply", join(folder, "realm.json")], server.env);
  const ask = async (email) => {
    const { status, body } = await new Browser().json(
      `http://outage.localhost:${server.env.PORT}/api/account/magic-link/request`,
      { email },
    );
    return [status, body];
  };
  expect(await ask("user1@example.test")).toEqual([200, (await ask("nobody@example.test"))[1]]);
  await server.waitFor(/ECONNREFUSED/);
  await server.stop();

  const smtp = await startSmtp(port);
  onTestFinished(smtp.stop);
  server = await startGjallar(server.env);
  await expect.poll(() => smtp.received).toHaveLength(1);
  const browser = new Browser();
  expect((await browser.submit(await browser.open(linkIn(smtp.received[0])))).url.pathname).toBe("/account");
});

test("without SMTP, mail is written to the data folder", async () => {
  const { stdout } = await runGjallar(["recover", "bootstrap-admin", "--email", "filed@example.test"], sharedEnv);

  expect(linkIn(await mailTo("filed@example.test"))).toBe(/http\S+/.exec(stdout)[0]);
});
