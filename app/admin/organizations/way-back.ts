import { notFound } from "next/navigation";
import { query } from "@/lib/server/next/console";
import { portalVisitor } from "@/lib/server/next/portal";
import { currentRequest } from "@/lib/server/next/request";
import { portalPath } from "@/lib/signin/organizations/portal";

/** For the pages of a provider or a directory, which the realm or an organization owns: their paths, in the console or the portal. */
export async function pathsOf(list: "login-providers" | "scim", organizationId: string | null | undefined) {
  const visitor = await portalVisitor();
  const root = visitor ? portalPath(visitor.organization.id) : "/admin";
  const owner = organizationId && !visitor ? `/admin/organizations/${encodeURIComponent(organizationId)}` : root;
  const label = list === "scim" ? "SCIM" : organizationId ? "Single sign-on" : "Login providers";
  return { openIn: `${root}/${list}`, back: { href: `${owner}/${list}`, label } };
}

/** Whom a new one is for. Undefined for the realm. */
export async function ownerOfNew() {
  const visitor = await portalVisitor();
  const slug = (await currentRequest()).param("organization");
  if (visitor || !slug) return visitor?.organization;
  return (
    (await query("listOrganizations", { q: slug, limit: 200 })).items.find((candidate) => candidate.slug === slug) ??
    notFound()
  );
}
