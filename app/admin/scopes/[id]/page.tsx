import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { scopeActions } from "../actions";
import { ScopeFields } from "../fields";

export const metadata = { title: "Scope" };

export default async function ScopePage(props: DetailProps) {
  const scope = await query("getScope", await idOf(props));
  const about = scope.isSystem
    ? "This scope is built in, and cannot be changed."
    : "A client can ask for this scope once it is ticked on the client's page.";
  return (
    <Page title={scope.name} about={about} back={{ href: "/admin/scopes", label: "Scopes" }}>
      <OperationForm
        operation="updateScope"
        shown={fieldVersions(scope)}
        fixed={{ id: scope.id }}
        submit="Save scope"
        done="Scope saved"
        isLocked={scope.isSystem}
      >
        <ScopeFields scope={scope} />
      </OperationForm>
      <ActionPanel actions={scopeActions(scope)} />
    </Page>
  );
}
