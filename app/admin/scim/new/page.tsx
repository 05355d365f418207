import { ownerOfNew, pathsOf } from "@/app/admin/organizations/owner";
import { Page } from "@/components/console/page";
import { requirePermissionFor } from "@/lib/server/next/console";
import { DirectoryFields } from "../fields";
import { NewDirectoryFlow } from "./new-directory-flow";

export const metadata = { title: "New SCIM directory" };

export default async function NewDirectoryPage() {
  await requirePermissionFor("createScimDirectory");
  const owner = await ownerOfNew();
  const { back, openIn } = await pathsOf("scim", owner?.id);
  return (
    <Page title="New SCIM directory" about={owner && `For the members of ${owner.name}.`} back={back}>
      <NewDirectoryFlow organization={owner?.slug} openIn={openIn}>
        <DirectoryFields isOfOrganization={owner !== undefined} />
      </NewDirectoryFlow>
    </Page>
  );
}
