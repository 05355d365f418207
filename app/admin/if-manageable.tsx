import type { ReactNode } from "react";
import { Offering } from "@/components/console/console-context";
import { Alert } from "@/components/ui/alert";
import { OPERATIONS } from "@/lib/server/admin/operations";
import { allowedOperations, unmanageable } from "@/lib/server/next/console";

/** The page of a user, group or service account. If that holds more than its viewer does, the page says so and offers no change. */
export async function IfManageable({ id, name, children }: { id: string; name: string; children: ReactNode }) {
  const lacking = (await unmanageable([{ id }])).get(id);
  if (!lacking) return children;
  const allowed = (await allowedOperations()).filter((operation) => OPERATIONS[operation].route.startsWith("GET "));
  return (
    <Offering allowed={allowed}>
      <Alert tone="warn">{`You can view ${name}, but not make changes: that needs ${lacking}. Ask a realm admin.`}</Alert>
      {children}
    </Offering>
  );
}
