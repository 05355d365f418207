import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import postgres from "postgres";
import { databaseUrl } from "../bench/servers.js";
import { PASSWORD, SECRET } from "../lib/testing/manifest";
import { launch, root, runGjallar, unusedPort } from "../lib/testing/processes.js";
import { click, expect, field, heading, signIn, test } from "./fixtures";

const [NEXT, FOLDER] = ["node_modules/next/dist/bin/next", "examples/next-app"];

test("the example Next.js app signs in with next-auth, keeps its session in PostgreSQL, and signs out", async ({
  page,
  gjallar,
}, info) => {
  test.setTimeout(300_000);
  const port = await unusedPort();
  const app = `http://localhost:${port}`;
  const manifest = info.outputPath("realm.yaml");
  writeFileSync(
    manifest,
    readFileSync(join(root, FOLDER, "realm.yaml"), "utf8").replaceAll("http://localhost:4000", app),
  );
  const applied = await runGjallar(["apply", manifest], {
    ...gjallar.env,
    OIDC_CLIENT_SECRET: SECRET,
    DEMO_PASSWORD: PASSWORD,
  });
  expect(applied).toMatchObject({ code: 0 });

  const [server, sql] = ["postgres", "next_app"].map((name) => postgres(databaseUrl(gjallar, name)));
  await server`create database next_app`;
  await sql.file(join(root, FOLDER, "schema.sql"));
  const env = {
    OIDC_ISSUER: gjallar.origin.replace("//", "//example."),
    OIDC_CLIENT_SECRET: SECRET,
    APP_DATABASE_URL: databaseUrl(gjallar, "next_app"),
    AUTH_SECRET: SECRET,
    AUTH_URL: app,
    NEXT_TELEMETRY_DISABLED: "1",
  };
  expect(await launch([NEXT, "build", FOLDER], env).exited).toMatchObject({ code: 0 });
  const running = launch([NEXT, "start", FOLDER, "--port", String(port), "--hostname", "localhost"], env);
  try {
    await running.waitFor(/Ready/);
    for (const _ of ["first", "again"]) {
      await page.goto(app);
      await click(page, "Sign in");
      await expect(field(page, "Password")).toBeVisible();
      await signIn(page, "demo");
      await heading(page, "Hello, Demo User");
      const accounts = await sql`select "providerAccountId" as sub from accounts`;
      expect(accounts).toHaveLength(1);
      await expect(page.locator("code")).toHaveText(accounts[0].sub);
      expect(await sql`select from sessions`).toHaveLength(1);

      await click(page, "Sign out");
      await page.waitForURL(`${env.OIDC_ISSUER}/logout?*`);
      await click(page, "Sign out");
      await heading(page, "You are not signed in");
      expect(await sql`select from sessions`).toHaveLength(0);
    }
  } finally {
    await Promise.all([running.stop(), server.end(), sql.end()]);
  }
});
