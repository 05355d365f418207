import { readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { root } from "../lib/testing/processes.js";

export const isDynamic = (route) => route.includes("[");

/** Static ones first, so that `/users/new` is not taken for a user. Then each before those below it. */
export const ROUTES = readdirSync(join(root, "app/admin"), { recursive: true })
  .filter((file) => basename(file) === "page.tsx")
  .map((file) => join("/admin", dirname(file)).replace(/\/\(.+?\)/g, ""))
  .sort()
  .sort((one, other) => isDynamic(one) - isDynamic(other));

const routeOf = (path) => ROUTES.find((route) => new RegExp(`^${route.replace(/\[.+?\]/g, "[^/]+")}$`).test(path));

/** Whose page has the most to show. For other routes, the first link will do. */
const SHOWCASES = {
  "/admin/apps/[id]": "Billing",
  "/admin/clients/[id]": "billing-web",
  "/admin/groups/[id]": "Product",
  "/admin/organizations/[id]": "North Freight",
  "/admin/users/[id]": "caroline.herschel",
};

/** The paths that fit a route. It prefers links on the nearest page above the route, which keeps an entity's tabs to that entity. */
export function linksTo(route, links) {
  const nearness = ({ from }) => (route.startsWith(`${from}/`) ? from.length : 0);
  return links
    .filter(({ path, text }) => routeOf(path) === route && text.includes(SHOWCASES[route] ?? ""))
    .sort((one, other) => nearness(other) - nearness(one))
    .map(({ path }) => path);
}

export const linksOn = (page) =>
  page
    .locator("main a[href^='/admin']")
    .evaluateAll((all) => all.map((a) => ({ path: a.pathname, text: a.textContent })));
