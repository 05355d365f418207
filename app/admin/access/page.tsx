import { EmptyState } from "@/components/ui/empty-state";
import { ORGANIZATION_APP } from "@/lib/access/active-organization";
import { choices, query, requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { askedOrganization, askedPermission, askedPrincipal } from "./asked";
import { Explanation } from "./explanation";
import { AskChoice, AskPrincipal, Question } from "./question";

export default async function WhyPage() {
  await requirePermissionFor("explainAccess");
  const { param } = await currentRequest();
  const principal = await askedPrincipal();
  const { organization, control } = await askedOrganization(principal?.id);
  const { app, permission, controls } = await askedPermission(organization !== undefined);
  const apis = (await choices("listApis")).filter((api) => api.app === app);
  const api = apis.find(({ audience }) => audience === param("api"))?.audience;
  return (
    <>
      <Question>
        <AskPrincipal label="Who" chosen={principal} />
        {control}
        {controls}
        <AskChoice
          name="api"
          label="In tokens for"
          blank="Any API"
          options={apis.map(({ audience, displayName }) => ({ value: audience, label: displayName }))}
        />
      </Question>
      {principal && app && permission ? (
        <Explanation
          app={app}
          permission={permission}
          api={api}
          answer={
            await query("explainAccess", {
              principalId: principal.id,
              app: app === ORGANIZATION_APP ? undefined : app,
              permission,
              api,
              organization,
            })
          }
        />
      ) : (
        <EmptyState
          title="Why can they, or why not?"
          text="Choose someone, an app and a permission to see the path through groups and roles, or the link that is missing."
        />
      )}
    </>
  );
}
