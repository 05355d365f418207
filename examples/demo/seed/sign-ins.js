import { authorize } from "./authorize.js";
import { Browser } from "./browser.js";
import { idOf, serviceToken } from "./http.js";
import { ADMIN, passwordOf, VISITOR } from "./people.js";

const clientsOf = ({ secrets }) => ({
  billing: {
    client_id: "billing-web",
    client_secret: secrets.BILLING_SECRET,
    redirect_uri: "https://billing.example.test/callback",
    scope: "openid profile email roles permissions billing",
  },
  shop: {
    client_id: "shop-web",
    redirect_uri: "https://shop.example.test/callback",
    scope: "openid profile email permissions shop",
  },
  wiki: {
    client_id: "wiki-mobile",
    redirect_uri: "test.example.wiki:/callback",
    scope: "openid profile offline_access wiki",
  },
});

/** Who signs in, from where, on what, and to which app. */
const WORKDAY = [
  [ADMIN, "GB", "linux"],
  [VISITOR, "FR", "phone", "wiki"],
  ["luca.pacioli", "IT", "windows", "billing"],
  ["sophie.germain", "FR", "mac", "billing"],
  ["carl.gauss", "DE", "windows", "billing"],
  ["leonhard.euler", "DE", "linux", "billing"],
  ["benjamin.franklin", "US", "mac", "shop"],
  ["hisashige.tanaka", "JP", "windows", "shop"],
  ["alessandro.volta", "IT", "phone", "shop"],
  ["florence.nightingale", "GB", "windows", "billing"],
  ["charles.babbage", "GB", "phone", "wiki"],
  ["emily.roebling", "US", "mac"],
  ["george.boole", "GB", "linux"],
  ["robert.fulton", "US", "windows", "shop"],
  ["john.ericsson", "US", "mac", "shop"],
  ["nicolas.appert", "FR", "windows", "shop"],
];

export async function signInForWork(demo) {
  const clients = clientsOf(demo);
  await Promise.all(
    WORKDAY.map(async ([userName, country, device, app]) => {
      const browser = await new Browser(demo, country, device).signIn(userName);
      if (app) await authorize(browser, clients[app]);
    }),
  );
  await serviceToken(demo, "invoice-run", demo.secrets.WORKER_SECRET);
}

export async function signInThroughProviders(demo) {
  for (const [provider, username, country] of [
    ["partners", "humphry.davy", "GB"],
    ["north-id", "richard.trevithick", "GB"],
  ]) {
    const browser = new Browser(demo, country, "windows");
    await browser.open((await browser.post("upstream/begin", { provider })).next);
    const { url } = await browser.submit("login", { username, password: passwordOf(demo, username) });
    if (url.pathname !== "/account") throw new Error(`The sign-in through ${provider} ended at ${url}.`);
  }
}

/** After the workday, which has taught the risk engine what is usual. */
export async function signInWithTrouble(demo) {
  const from = (country, device) => new Browser(demo, country, device);
  for (const username of ["james.watt", "james.watt", "admin"])
    await from("GB", "windows").post("login", { username, password: "a wrong guess" }, 401);

  // A new device is allowed, a sudden other country is asked for more, and both at once are refused.
  await from("FR", "phone").signIn("sophie.germain");
  await from("US", "windows").signIn("carl.gauss");
  await from("JP", "windows").signIn("leonhard.euler", 403);

  // Neither country is on the realm's list.
  await from("BR", "mac").signIn("louis.pasteur", 403);
  await demo.admin("POST /risk/travel-grants", {
    userId: await idOf(demo, "users", "mary.anning"),
    countries: ["AU", "NZ"],
    days: 90,
    reason: "Field work",
  });
  await from("AU", "phone").signIn("mary.anning");
}
