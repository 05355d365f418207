import { createHash, X509Certificate } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright/test";
import { CALLBACK, standardManifest } from "../lib/testing/manifest";
import {
  launch,
  removeFolder,
  root,
  runGjallar,
  startGjallar,
  temporaryFolder,
  unusedPort,
} from "../lib/testing/processes.js";
import { findProgram } from "../lib/testing/programs";
import { writeCertificate } from "../lib/testing/web-host";
import { addAuthenticator, click, expect, openConsole, row, test, whenLive } from "./fixtures";

const nginx = findProgram("nginx");

/** The example's configuration, with only the ports and the certificate changed, and an address of its own to call from. */
function startNginx(folder, certificate, port, gjallarPort) {
  const site = readFileSync(join(root, "examples/nginx/gjallar.conf"), "utf8")
    .replace("listen 443", `listen 127.0.0.1:${port}`)
    .replace(":3000", `:${gjallarPort}`)
    .replace(/\S+fullchain.pem/, certificate)
    .replace(/\S+privkey.pem/, `${certificate}.key`);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${folder}/${kind};`,
  );
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; master_process off; pid ${folder}/nginx.pid; events {}
     http { ${temporary.join(" ")} access_log off; proxy_bind 127.0.0.2;\n${site} }`,
  );
  return launch(["-e", "stderr", "-c", join(folder, "nginx.conf")], {}, nginx);
}

test("behind nginx with TLS, the issuer, cookies, addresses, passkeys and live updates are right", async ({
  launchOptions,
}) => {
  test.skip(!nginx, "nginx is not installed");
  const [folder, port] = [temporaryFolder(), await unusedPort()];
  const certificate = await writeCertificate(folder);
  const server = await startGjallar({
    GJALLAR_DATA_DIR: folder,
    GJALLAR_PUBLIC_URL: `https://localhost:${port}`,
    GJALLAR_TRUSTED_PROXIES: "127.0.0.2",
    NODE_EXTRA_CA_CERTS: certificate,
  });
  const proxy = startNginx(folder, certificate, port, server.env.PORT);
  const key = new X509Certificate(readFileSync(certificate)).publicKey.export({ type: "spki", format: "der" });
  const trust = `--ignore-certificate-errors-spki-list=${createHash("sha256").update(key).digest("base64")}`;
  const browser = await chromium.launch({ ...launchOptions, args: [...launchOptions.args, trust] });
  try {
    const [manifest, origin] = [standardManifest("agent"), `https://agent.localhost:${port}`];
    const apply = async () => {
      writeFileSync(join(folder, "realm.json"), JSON.stringify(manifest));
      expect(await runGjallar(["apply", join(folder, "realm.json")], server.env)).toMatchObject({
        code: 0,
        stderr: "",
      });
    };
    await apply();
    expect(await runGjallar(["doctor"], server.env)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("counts as 127.0.0.1"),
    });

    const page = await (
      await browser.newContext({
        extraHTTPHeaders: { "x-forwarded-for": "198.51.100.7", "x-forwarded-host": "localhost" },
      })
    ).newPage();
    const discovery = await page.goto(`${origin}/.well-known/openid-configuration`);
    expect(await discovery.json()).toMatchObject({ issuer: origin, token_endpoint: `${origin}/connect/token` });
    expect(discovery.headers()).toMatchObject({
      server: expect.stringContaining("nginx"),
      "strict-transport-security": expect.any(String),
    });

    await whenLive(page, () => openConsole(page, origin, "/users"));
    const cookies = await page.context().cookies();
    expect(cookies.length).toBeGreaterThan(0);
    for (const cookie of cookies)
      expect(cookie).toMatchObject({
        name: expect.stringMatching(/^__Host-/),
        secure: true,
        httpOnly: true,
        domain: "agent.localhost",
      });

    manifest.users.push({ userName: "newcomer", email: "newcomer@example.test" });
    await apply();
    await expect(row(page, "newcomer")).toBeVisible();
    await click(page, "Actions for newcomer");
    await click(page, "Disable", "menuitem");
    await page.getByRole("dialog").getByRole("button", { name: "Disable" }).click();
    await expect(row(page, "newcomer")).toContainText("Disabled");

    const { items } = await (await page.goto(`${origin}/api/admin/audit/events?action=session.created`)).json();
    expect(items.map(({ ip }) => ip)).toEqual(["127.0.0.1"]);

    const authenticator = await addAuthenticator(page);
    await page.goto(`${origin}/setup/passkey`);
    await page
      .getByRole("button", { name: /passkey/i })
      .first()
      .click();
    await expect.poll(authenticator.credentials).toMatchObject([{ rpId: "agent.localhost" }]);
    await page.waitForURL(({ pathname }) => pathname !== "/setup/passkey");

    // The longest state, through the sign-in page and back: nginx's default buffers refuse these.
    const state = "s".repeat(4096);
    await page.context().clearCookies();
    const query = new URLSearchParams({
      response_type: "code",
      client_id: "partner",
      redirect_uri: CALLBACK,
      scope: "openid",
      state,
    });
    await page.goto(`${origin}/connect/authorize?${query}`);
    // The authenticator answers the page's offer of a passkey.
    await expect(page.getByRole("button", { name: "Allow" })).toBeVisible();
  } finally {
    await browser.close();
    await Promise.all([proxy.stop(), server.stop()]);
    removeFolder(folder);
  }
});
