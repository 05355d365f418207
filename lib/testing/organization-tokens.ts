import { Browser } from "./browser";
import { AMPLE_LIMITS } from "./manifest";
import { createTestRealm } from "./realm";

/** A realm whose organizations have an `approver` role, which holds a permission of its own and an app's role. */
export async function createOrganizationRealm() {
  const realm = await createTestRealm({
    settings: {
      organizations: { permissions: ["invoices:approve"] },
      nativeGrants: { enabled: true },
      rateLimits: AMPLE_LIMITS,
    },
  });
  await realm.change("POST /organization-roles", {
    slug: "approver",
    name: "Approver",
    permissions: ["invoices:approve", "users:read"],
    roles: ["Clerk"],
  });
  return { realm, web: await realm.app("web") };
}

export const SCOPE = "openid roles permissions groups billing";

export const as = ({ userName }, browser = new Browser()) => ({ username: userName, browser });

export const errorOf = ({ page }) => [page.url.searchParams.get("error"), page.url.searchParams.get("error_code")];

export const refusalOf = (promise) =>
  promise.then(
    () => "refreshed",
    (error) => error.cause.error_code ?? error.error,
  );
