import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import PostalMime from "postal-mime";
import { SMTPServer } from "smtp-server";
import { expect, onTestFinished, test } from "vitest";
import { sharedEnv } from "@/lib/testing/deployment";
import { linkIn, mailTo } from "@/lib/testing/mail";
import { removeFolder, runGjallar, startGjallar, temporaryFolder } from "@/lib/testing/processes.js";

test("mail goes out over SMTP, in the invitee's language, and again after a temporary refusal", async () => {
  const received = [];
  let attempts = 0;
  const smtp = new SMTPServer({
    allowInsecureAuth: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    onAuth: ({ username, password }, _, done) =>
      done(password === "p@ss" ? null : new Error("Wrong password"), { user: username }),
    onRcptTo: (_, __, done) =>
      done(++attempts === 1 ? Object.assign(new Error("Try later"), { responseCode: 451 }) : null),
    onData: (stream, _, done) =>
      buffer(stream)
        .then(PostalMime.parse)
        .then((mail) => received.push(mail))
        .then(() => done()),
  });
  await once(smtp.listen(0, "127.0.0.1"), "listening");
  const folder = temporaryFolder();
  const server = await startGjallar({
    GJALLAR_DATA_DIR: folder,
    SMTP_URL: `smtp://mailer:p%40ss@127.0.0.1:${smtp.server.address().port}`,
    GJALLAR_MAIL_FROM: "Accounts <id@example.test>",
  });
  onTestFinished(async () => {
    await server.stop();
    smtp.close();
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
  expect([attempts, server.output.stdout.includes(new URL(link).search)]).toEqual([2, false]);
});

test("without SMTP, mail is written to the data folder", async () => {
  const { stdout } = await runGjallar(["recover", "bootstrap-admin", "--email", "filed@example.test"], sharedEnv);

  expect(linkIn(await mailTo("filed@example.test"))).toBe(/http\S+/.exec(stdout)[0]);
});
