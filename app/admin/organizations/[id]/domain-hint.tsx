import { Alert } from "@/components/ui/alert";
import { Link } from "@/components/ui/link";
import { MAX_DOMAINS } from "@/lib/directory/organizations/domains";
import { query } from "@/lib/server/next/console";
import type { Place } from "./place";

export async function DomainHint({ place: { id, base } }: { place: Place }) {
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
