import { forbidden, redirect } from "next/navigation";
import { cache } from "react";
import { loginPath } from "@/lib/signin/journey";
import { isAboutPlace, pathToComply } from "@/lib/signin/organizations/gates";
import { enterPortal } from "@/lib/signin/organizations/portal";
import { currentSession } from "./auth";
import { currentRequest } from "./request";

/** The id of the organization whose portal this request is for. Its server actions are posted to the same paths. */
async function organizationInPath(): Promise<string | undefined> {
  const encoded = /^\/portal\/([^/?]+)/.exec((await currentRequest()).url)?.[1];
  return encoded && decodeURIComponent(encoded);
}

/** Undefined outside the portal. */
export const portalEntry = cache(async () => {
  const { realm, peer, cookies } = await currentRequest();
  const id = await organizationInPath();
  return id ? enterPortal(realm, peer, cookies, await currentSession(), id) : undefined;
});

/** The portal's caller. Redirects whoever must first sign in or step up. Undefined outside the portal. */
export async function portalVisitor() {
  const entry = await portalEntry();
  if (!entry || "caller" in entry) return entry;
  const next = (await currentRequest()).url.replace(/[?&]_rsc=[^&]*/g, "");
  if ("refusal" in entry) return entry.refusal === "signed_out" ? redirect(loginPath({ next })) : forbidden();
  return isAboutPlace(entry.violation)
    ? forbidden()
    : redirect(pathToComply(entry.violation, entry.organization, { next }));
}
