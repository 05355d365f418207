import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { useOwnDeployment } from "@/lib/testing/own-deployment";
import { root, runGjallar } from "@/lib/testing/processes.js";
import { soon } from "@/lib/testing/receiver";
import { startSmtp } from "@/lib/testing/smtp";
import { writeCertificate } from "@/lib/testing/web-host";

const own = useOwnDeployment({
  NODE_OPTIONS: `--require ${JSON.stringify(join(root, "lib/testing/loopback-names.cjs"))}`,
  GJALLAR_MAIL_FROM: "id@example.test",
});
const logins = [];
const takingLogins = {
  allowInsecureAuth: true,
  onAuth({ username, password }, { secure }, done) {
    logins.push({ password, secure });
    done(null, { user: username });
  },
};
const urlOf = ({ port }, query = "") => `smtp://mailer:p%40ss-word@mail.example.test:${port}${query}`;
const doctor = (SMTP_URL, more = {}) => runGjallar(["doctor"], { ...own.env, SMTP_URL, ...more });

let plain, node, realm;
beforeAll(async () => {
  plain = await startSmtp(0, takingLogins);
  node = await own.start({ SMTP_URL: urlOf(plain) });
  realm = await own.realm("acme");
  return plain.stop;
});

test("a server without STARTTLS gets no password until the operator allows it, and the mail waits for that", async () => {
  await realm.change(`POST /users/${await realm.idOf("users", "user1")}/invitation`, {});
  await soon(async () => (await realm.change("GET /mail")).items).toMatchObject([
    { state: "pending", error: expect.stringContaining("It offers no STARTTLS") },
  ]);
  const refused = await doctor(urlOf(plain));
  expect(refused).toMatchObject({ code: 1, stdout: expect.stringMatching(/problem.+no STARTTLS.+requireTLS=false/s) });
  expect((await doctor(urlOf(plain, "?opportunisticTLS=true"))).stdout).toContain("no STARTTLS");
  expect([logins, plain.received]).toEqual([[], []]);
  expect(refused.stdout + node.output.stdout).not.toContain("ss-word");

  await node.stop();
  await realm.query("update mails set next_at = now()");
  const SMTP_URL = urlOf(plain, "?requireTLS=false");
  node = await own.start({ SMTP_URL });
  await soon(() => plain.received).toHaveLength(1);
  expect(await doctor(SMTP_URL)).toMatchObject({ code: 0, stdout: expect.stringMatching(/warning.+without TLS/) });
});

test("a server with STARTTLS gets the password over it, and only if its certificate is trusted", async () => {
  const certificate = await writeCertificate(own.folder);
  const tls = { cert: readFileSync(certificate), key: readFileSync(`${certificate}.key`), disabledCommands: [] };
  const secured = await startSmtp(0, { ...takingLogins, ...tls });
  onTestFinished(secured.stop);
  const url = urlOf(secured, "?tls.servername=localhost");
  logins.length = 0;

  expect((await doctor(url)).stdout).toMatch(/problem.+mail server.+certificate/);
  expect(logins).toEqual([]);
  expect((await doctor(url, { NODE_EXTRA_CA_CERTS: certificate })).stdout).toMatch(/mail server.+accepts us/);
  expect(logins).toEqual([{ password: "p@ss-word", secure: true }]);
});
