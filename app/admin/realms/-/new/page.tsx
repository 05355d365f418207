import { requirePermissionFor } from "@/lib/server/next/console";
import { NewRealmFlow } from "./new-realm-flow";

export const metadata = { title: "New realm" };

/** This page is under `-` because "new" is a valid realm slug and `-` is not. */
export default async function NewRealmPage() {
  await requirePermissionFor("createRealm");
  return <NewRealmFlow />;
}
