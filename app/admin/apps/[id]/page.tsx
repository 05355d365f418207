import { ActionPanel } from "@/components/console/action";
import { OperationForm } from "@/components/form/operation-form";
import { Badges } from "@/components/ui/badge";
import { buttonClass } from "@/components/ui/button";
import { Facts } from "@/components/ui/facts";
import { Link } from "@/components/ui/link";
import { LinkList } from "@/components/ui/link-list";
import { Panel } from "@/components/ui/panel";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, mayPerform, query } from "@/lib/server/next/console";
import { appActions } from "../actions";
import { AppFields } from "../fields";
import { AppFrame } from "./app-page";

export const metadata = { title: "App" };

const gapsOf = (slug: string) => ({
  permissions: { text: "Its catalog is empty. List its permissions below.", action: undefined, href: "" },
  api: {
    text: "No API belongs to it, so no token can carry its permissions.",
    action: "New API",
    href: `/admin/apis/new?app=${slug}`,
  },
  scope: {
    text: "No scope has one of its APIs as a resource. A token has roles only for the APIs that it is for.",
    action: "New scope",
    href: `/admin/scopes/new?app=${slug}`,
  },
  client: {
    text: "No active client is linked to it. Tick the app on a client's page.",
    action: "Clients",
    href: "/admin/clients",
  },
  client_scope: {
    text: "None of its clients may ask for the scope roles or permissions.",
    action: "Clients",
    href: "/admin/clients",
  },
  client_api_scope: {
    text: "No client may ask for the scope of its API together with roles or permissions. Tick that scope on the client's page.",
    action: "Clients",
    href: "/admin/clients",
  },
  role_permissions: {
    text: "None of its roles holds a permission that its APIs have.",
    action: "Roles",
    href: "/admin/roles",
  },
  member: { text: "Nobody is in the groups that carry its roles.", action: "Groups", href: "/admin/groups" },
  role: { text: "No role bundles its permissions.", action: "New role", href: `/admin/roles/new?app=${slug}` },
  group: {
    text: "No group that is bound to it carries one of its roles.",
    action: "New group",
    href: `/admin/groups/new?app=${slug}`,
  },
});

export default async function AppPage(props: DetailProps) {
  const input = await idOf(props);
  const [app, links] = [await query("getApp", input), await query("getAppLinks", input)];
  return (
    <AppFrame app={app}>
      {links.missing.length > 0 && (
        <Panel title="Still missing" about="Until these are done, the app's permissions reach no token.">
          {links.missing.map((name) => {
            const { text, action, href } = gapsOf(app.slug)[name];
            return (
              <div key={name} className="flex items-center justify-between gap-4">
                <p>{text}</p>
                {action && (
                  <Link href={href} className={buttonClass()}>
                    {action}
                  </Link>
                )}
              </div>
            );
          })}
        </Panel>
      )}
      {!links.missing.length && !app.isSystem && (
        <Panel
          title="Ready"
          about="Tokens carry its roles when a client asks for its API's scope, and for roles or permissions."
        >
          {(await mayPerform("previewTokens")) && (
            <Link href="/admin/access/token" className={`${buttonClass()} justify-self-start`}>
              Preview a token
            </Link>
          )}
        </Panel>
      )}
      <Panel title="Linked">
        <Facts
          facts={{
            Clients: <LinkList list="clients" items={links.clients} />,
            APIs: <LinkList list="apis" items={links.apis} />,
            Scopes: <LinkList list="scopes" items={links.scopes} />,
            Roles: <LinkList list="roles" items={links.roles} />,
            Groups: <LinkList list="groups" items={links.groups} />,
            Permissions: app.isSystem && <Badges labels={app.permissions} />,
          }}
        />
      </Panel>
      {!app.isSystem && (
        <OperationForm
          operation="updateApp"
          shown={fieldVersions(app)}
          fixed={input}
          submit="Save app"
          done="App saved"
        >
          <AppFields app={app} uses={links.uses} />
        </OperationForm>
      )}
      <ActionPanel actions={appActions(app)} />
    </AppFrame>
  );
}
