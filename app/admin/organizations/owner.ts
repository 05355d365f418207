import { notFound } from "next/navigation";
import { query } from "@/lib/server/next/console";
import { portalVisitor } from "@/lib/server/next/portal";
import { currentRequest } from "@/lib/server/next/request";
import { portalPath } from "@/lib/signin/organizations/portal";

/** The console or portal paths for the pages of a login provider or SCIM directory, owned by the realm or by an organization. */
export async function pathsOf(list: "login-providers" | "scim", organizationId: string | null | undefined) {
  const visitor = await portalVisitor();
  const root = visitor ? portalPath(visitor.organization.id) : "/admin";
  const owner = organizationId && !visitor ? `/admin/organizations/${encodeURIComponent(organizationId)}` : root;
  const label = list === "scim" ? "SCIM" : organizationId ? "Single sign-on" : "Login providers";
  return { openIn: `${root}/${list}`, back: { href: `${owner}/${list}`, label } };
}

/** The organization that will own a new provider or directory. Undefined if the realm will own it. */
export async function ownerOfNew() {
  const visitor = await portalVisitor();
  const slug = (await currentRequest()).param("organization");
  if (visitor || !slug) return visitor?.organization;
  return (
    (await query("listOrganizations", { q: slug, limit: 200 })).items.find((candidate) => candidate.slug === slug) ??
    notFound()
  );
}
