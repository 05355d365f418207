import { Alert } from "@/components/ui/alert";
import { Link } from "@/components/ui/link";
import { MAX_DOMAINS } from "@/lib/directory/organizations/domains";
import { query } from "@/lib/server/next/console";
import type { OrganizationContext } from "./organization-page";

export async function DomainHint({ context: { id, base } }: { context: OrganizationContext }) {
  const { items } = await query("listDomains", { id, limit: MAX_DOMAINS });
  if (items.some(({ verifiedAt }) => verifiedAt)) return null;
  return (
    <Alert tone="warn">
      This works only for addresses at a verified domain, and there is none yet.{" "}
      <Link href={`${base}/domains`} className="font-medium underline">
        Verify a domain
      </Link>
    </Alert>
  );
}
