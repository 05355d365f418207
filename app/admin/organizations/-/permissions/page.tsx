import { OrganizationsFrame } from "@/app/admin/organizations/frame";
import { buttonClass } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { LinkList } from "@/components/ui/link-list";
import { cardClass } from "@/components/ui/panel";
import { bypassFor } from "@/lib/access/evaluator";
import { BUILT_IN_PERMISSIONS, organizationCatalog } from "@/lib/operations/organization-permissions";
import { choices, mayPerform, requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";

export const metadata = { title: "Organization permissions" };

const TEXTS: Record<string, string> = BUILT_IN_PERMISSIONS;

export default async function OrganizationPermissionsPage() {
  await requirePermissionFor("listOrganizationRoles");
  const [{ realm }, roles] = [await currentRequest(), await choices("listOrganizationRoles")];
  const holdersOf = (name: string) =>
    roles.filter(({ permissions }) => permissions.includes(name) || permissions.includes(bypassFor(name)));
  return (
    <OrganizationsFrame
      action={
        (await mayPerform("updateSettings")) && (
          <Link href="/admin/settings/organizations" className={buttonClass()}>
            Add your own
          </Link>
        )
      }
    >
      <dl className={`${cardClass} divide-y`}>
        {organizationCatalog(realm.settings).map((name) => (
          <div key={name} className="grid items-center gap-x-4 gap-y-1 px-4 py-2.5 wrap-anywhere sm:grid-cols-2">
            <dt>
              <code className="block text-[0.8125rem] font-medium">{name}</code>
              <span className="text-muted">{TEXTS[name] ?? "Your own"}</span>
            </dt>
            <dd>
              <LinkList list="organizations/-/roles" items={holdersOf(name)} />
            </dd>
          </div>
        ))}
      </dl>
    </OrganizationsFrame>
  );
}
