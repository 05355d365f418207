import { requirePermissionFor } from "@/lib/server/next/console";
import { NewRealmFlow } from "./new-realm-flow";

export const metadata = { title: "New realm" };

/** Under `-`, which no slug can be, because "new" can. */
export default async function NewRealmPage() {
  await requirePermissionFor("createRealm");
  return <NewRealmFlow />;
}
