import { beforeAll, expect, test } from "vitest";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { newestTo } from "@/lib/testing/mail";
import { PNG } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";

useDeployment();

const SVG = `data:image/svg+xml;base64,${btoa('<svg xmlns="http://www.w3.org/2000/svg"/>')}`;
const NAME = 'Müller & <b>"Söhne"</b>';

let realm, app;
beforeAll(async () => {
  realm = await createTestRealm({
    settings: {
      branding: {
        name: NAME,
        mailName: "Müller Post",
        primaryColor: "#ffee00",
        logo: PNG,
        favicon: SVG,
        customCss: ".card { border-radius: 0 }",
      },
    },
  });
  app = `/apps/${await realm.idOf("apps", "billing")}`;
});

const filesOn = ({ html }) =>
  [...new Set(html.replace(/<script.*?<\/script>/gs, "").match(/\/api\/brand\/[^"]+/g))]
    .map((path) => path.replaceAll("&amp;", "&"))
    .sort();

test.each([
  "/login",
  "/forgot-password",
  "/logout",
  "/welcome?token=dead",
  "/nowhere",
  "/connect/authorize?client_id=unknown",
])("%s carries the brand, with its name as text", async (path) => {
  const page = await new Browser().open(realm.issuer + path);
  expect([page.text.includes(NAME), page.html.includes("<b>")]).toEqual([true, false]);
  expect(filesOn(page).map((file) => file.split("?")[0])).toEqual([
    "/api/brand/favicon",
    "/api/brand/logo",
    "/api/brand/theme.css",
  ]);
});

test("its files are served as what they are, under a policy that runs nothing, and cached until they change", async () => {
  const before = filesOn(await new Browser().open(`${realm.issuer}/login`));
  const [favicon, logo, theme] = await Promise.all(before.map((path) => http(realm.issuer + path)));
  expect([favicon, logo, theme].map(({ headers }) => headers.get("content-type"))).toEqual([
    "image/svg+xml",
    "image/png",
    "text/css; charset=utf-8",
  ]);
  expect(favicon.headers.get("content-security-policy")).toMatch(/^default-src 'none'(?!.*script-src).*; sandbox$/);
  expect([Buffer.from(await logo.arrayBuffer()).toString("base64"), logo.headers.get("cache-control")]).toEqual([
    PNG.split(",")[1],
    expect.stringContaining("immutable"),
  ]);
  expect(await theme.text()).toMatch(/--brand:#ffee00;--on-brand:#000000.*border-radius: 0/s);

  await realm.set({ branding: { backgroundColor: "#102030" } });
  expect(filesOn(await new Browser().open(`${realm.issuer}/login`))[2]).not.toBe(before[2]);
  expect((await http(`${realm.issuer}/api/brand/constructor`)).status).toBe(404);
});

test("a logo that shows the name carries it as its text", async () => {
  await realm.change("POST /apps", {
    slug: "wordmark",
    settings: { branding: { name: "Wordmark", logoHasName: true } },
  });
  expect((await new Browser().open(`${realm.issuer}/login?app=wordmark`)).html).toMatch(
    /<img [^>]*alt="Wordmark"[^>]*><\/p>/,
  );
});

test("the console is left alone by custom CSS", async () => {
  const page = await new Browser().signIn(realm.issuer, "admin");
  const usesTheme = ({ html }) => /<link rel="stylesheet" href="\/api\/brand/.test(html);
  expect([page.url.pathname, usesTheme(page), usesTheme(await new Browser().open(`${realm.issuer}/login`))]).toEqual([
    "/admin",
    false,
    true,
  ]);
});

test("an app overrides field by field, on its pages and in its mail, and inherits again on null", async () => {
  const mailed = async (fields) => {
    const { email } = await realm.newUser();
    await new Browser().json(`${realm.issuer}/api/account/magic-link/request`, { email, ...fields });
    return newestTo(email);
  };
  await realm.change(`PATCH ${app}`, { settings: { branding: { name: "Billing Co" } } });
  await realm.change(`PATCH ${app}`, { settings: { branding: { primaryColor: "#003366", logo: "" } } });
  const [login, ours, theirs] = [
    await new Browser().open((await (await realm.app("web")).request()).url),
    await mailed({}),
    await mailed({ app: "billing" }),
  ];

  expect([login.text.includes("Billing Co"), filesOn(login).length]).toEqual([true, 2]);
  expect(await (await http(realm.issuer + filesOn(login)[1])).text()).toMatch(/--brand:#003366.*border-radius: 0/s);
  expect([ours.from.name, ours.subject, theirs.from.name]).toEqual([
    "Müller Post",
    "Sign in to Müller Post",
    "Billing Co",
  ]);
  expect(ours.html).toMatch(
    new RegExp(
      `<style>.card { border-radius: 0 }</style>.*${realm.issuer}/api/brand/logo.*background:#ffee00;color:#000000`,
      "s",
    ),
  );
  expect([theirs.html.includes("background:#003366;color:#ffffff"), theirs.text.trim().endsWith("Billing Co")]).toEqual(
    [true, true],
  );

  await realm.change(`PATCH ${app}`, { settings: { branding: { name: null, logo: null } } });
  const { settings, inherited } = await realm.change(`GET ${app}`);
  expect([settings, inherited.branding.name]).toEqual([{ branding: { primaryColor: "#003366" } }, NAME]);
});

test("an export brings the brand along, and applying it changes nothing", async () => {
  const manifest = await realm.change("GET /manifest");
  expect([manifest.settings.branding.logo, (await realm.change("POST /manifest/plan", { manifest })).changes]).toEqual([
    PNG,
    [],
  ]);
  const { changes } = await realm.change("POST /manifest/plan", {
    manifest: { realm: manifest.realm, settings: { branding: { logo: SVG } } },
  });
  expect(changes[0].lines).toEqual(["branding.logo: replaced"]);
  expect(await realm.set(await realm.change("GET /settings"))).toMatchObject({ branding: { name: NAME } });
});

test.each([
  [{ branding: { primaryColor: "red;background:url(x)" } }, "branding.primaryColor"],
  [{ branding: { logo: "https://example.test/logo.png" } }, "branding.logo"],
  [{ branding: { favicon: PNG.replace("==", "") + "A".repeat(90_000) } }, "branding.favicon"],
  [{ branding: { customCss: "@import 'x';" } }, "branding.customCss"],
  [{ branding: { name: "Two\r\nBcc: lines" } }, "branding.name"],
  [{ selfRegistration: { termsOfServiceUrl: "javascript:alert(1)" } }, "selfRegistration.termsOfServiceUrl"],
])("a realm and an app are both refused %#", async (settings, field) => {
  const replies = [await realm.admin("PATCH /settings", settings), await realm.admin(`PATCH ${app}`, { settings })];
  expect(replies.map(({ body }) => body.errors[0].field)).toEqual([field, `settings.${field}`]);
});

test("what is the realm's alone cannot be overridden", async () => {
  const { body } = await realm.admin(`PATCH ${app}`, { settings: { captcha: {}, signIn: { recovery: "off" } } });
  expect(body.errors.map(({ field }) => field).sort()).toEqual(["settings.captcha", "settings.signIn.recovery"]);
});
