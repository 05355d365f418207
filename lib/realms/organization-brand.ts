import { eq } from "drizzle-orm";
import type { z } from "zod";
import type { Database } from "@/db/database";
import { organizations } from "@/db/realm/organizations";
import { findRow } from "@/db/rows";
import { type Settings, settingsSchema } from "./settings/schema";

export const organizationBranding = settingsSchema.shape.branding.pick({
  primaryColor: true,
  backgroundColor: true,
  logo: true,
  logoHasName: true,
  favicon: true,
});

type Branding = z.output<typeof organizationBranding>;

export const NO_BRANDING: Branding = {
  primaryColor: "",
  backgroundColor: "",
  logo: "",
  logoHasName: false,
  favicon: "",
};

/** What the sign-in pages need to know of an organization. */
export interface OrganizationBrand {
  slug: string;
  name: string;
  branding: Partial<Branding>;
}

/** Not cached: an organization's pictures are large, and strangers choose the slug. */
export async function findOrganizationBySlug(db: Database, slug: string | undefined) {
  if (!slug) return undefined;
  return await findRow(db, organizations, eq(organizations.slug, slug));
}

/** Empty fields are inherited. The name changes only with the logo, or one firm's name would appear beside another's logo. */
export function withOrganizationBrand(
  base: Settings["branding"],
  look: OrganizationBrand | undefined,
): Settings["branding"] {
  const { logoHasName = false, ...given } = look?.branding ?? {};
  const own = Object.entries(given).filter(([, value]) => value);
  if (!look || !own.length) return base;
  return { ...base, ...Object.fromEntries(own), ...(given.logo && { name: look.name, logoHasName }) };
}
