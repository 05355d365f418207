import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import PostalMime from "postal-mime";
import { Browser } from "./browser.js";
import { waitFor } from "./http.js";
import { person } from "./people.js";

/** Two wait for approval. The third has an invite code for the shop, which needs none. */
export async function signUp(demo) {
  const { codes } = await demo.admin("POST /invite-codes", { app: "shop", count: 4, expiresInDays: 90 });
  await demo.admin("POST /invite-codes", { app: "shop", boundEmail: person("Edmond Halley", "example.org").email });
  await Promise.all([
    register(demo, "DE", person("Johannes Kepler", "example.org")),
    register(demo, "IT", person("Laura Bassi", "example.net")),
    register(demo, "US", { ...person("Maria Mitchell", "example.com"), inviteCode: codes[0] }),
  ]);
}

async function register(demo, country, applicant) {
  const browser = new Browser(demo, country, "mac");
  await browser.post("register", { ...applicant, password: demo.secrets.USER_PASSWORD });
  const { text } = await waitFor(`a mail to ${applicant.email}`, () => mailTo(demo, applicant.email));
  const token = new URL(/http\S+/.exec(text)[0]).searchParams.get("token");
  await browser.post("register/verify-email", { token });
}

async function mailTo({ folder }, address) {
  const mail = join(folder, "mail");
  const names = existsSync(mail) ? readdirSync(mail).filter((name) => name.endsWith(".eml")) : [];
  const source = names
    .map((name) => readFileSync(join(mail, name), "utf8"))
    .find((eml) => eml.includes(`To: ${address}`));
  return source && PostalMime.parse(source);
}

export async function askForProfileChange(demo) {
  const browser = await new Browser(demo, "US", "mac").signIn("ellen.richards");
  await browser.post("profile", { userName: "ellen.richards", firstName: "Ellen", lastName: "Swallow Richards" });
}
