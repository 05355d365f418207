import { buttonClass } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { withQuery } from "@/lib/platform/http/message";
import { mayPerform } from "@/lib/server/next/console";

export async function WhyLink({ principalId, organization }: { principalId: string; organization?: string }) {
  if (!(await mayPerform("explainAccess"))) return null;
  return (
    <Link href={withQuery("/admin/access", { principalId, organization })} className={buttonClass()}>
      Check access
    </Link>
  );
}
