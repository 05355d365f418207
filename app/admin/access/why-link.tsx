import Link from "next/link";
import { buttonClass } from "@/components/ui/button";
import { mayPerform } from "@/lib/server/next/console";

export async function WhyLink({ principalId }: { principalId: string }) {
  if (!(await mayPerform("explainAccess"))) return null;
  return (
    <Link href={`/admin/access?principalId=${encodeURIComponent(principalId)}`} className={buttonClass()}>
      Check access
    </Link>
  );
}
