import { Badge } from "@/components/ui/badge";
import type { ItemOf } from "@/lib/server/admin/operations";

export function StateBadge({ realm: { deletedAt, isControlPlane, isActive } }: { realm: ItemOf<"listRealms"> }) {
  if (deletedAt) return <Badge tone="bad">Deleted</Badge>;
  if (isControlPlane) return <Badge tone="accent">Control plane</Badge>;
  return <Badge tone={isActive ? "good" : "neutral"}>{isActive ? "Active" : "Inactive"}</Badge>;
}
