import { decodeJwt } from "jose";
import { connectApp } from "../lib/testing/app";
import { click, field } from "./fixtures";

export const tab = (page, name) =>
  page.getByRole("navigation", { name: "Sections" }).getByRole("link", { name, exact: true }).click();

export const shown = (page, name) => page.locator("dt", { hasText: name }).locator("+ dd code").textContent();

export async function atUpstream(page, login) {
  await field(page, "Login").fill(login);
  await click(page, "Go");
}

/** Starts at the app, lets `steps` sign in, and gives the claims of the access token. */
export async function throughApp(page, origin, params, steps) {
  const app = await connectApp(origin, "web");
  // Nothing is served there: only the address that the browser arrives at matters.
  const redirect_uri = `${origin}/icon.svg`;
  const request = await app.request({ redirect_uri, scope: "openid groups", ...params });
  await page.goto(request.url);
  await steps();
  await page.waitForURL(`${redirect_uri}?*`);
  return decodeJwt((await app.redeem({ ...request, callback: new URL(page.url()) })).access_token);
}

export const realmWith = ({ newRealm, gjallar }, sections) =>
  newRealm((manifest) => {
    manifest.clients[0].redirectUris = [`http://${manifest.realm.slug}.localhost:${gjallar.env.PORT}/icon.svg`];
    Object.assign(manifest, sections);
  });
