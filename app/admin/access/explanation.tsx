import { ChevronRight, CircleCheck, CircleX } from "lucide-react";
import { Fragment } from "react";
import { PRINCIPAL_KINDS, principalHref } from "@/components/console/principal";
import { Alert } from "@/components/ui/alert";
import { Link } from "@/components/ui/link";
import { LinkList } from "@/components/ui/link-list";
import { cardClass } from "@/components/ui/panel";
import { ORGANIZATION_APP } from "@/lib/access/active-organization";
import type { OutputOf } from "@/lib/server/admin/operations";

type Answer = OutputOf<"explainAccess">;

interface Props {
  answer: Answer;
  app: string;
  permission: string;
  api: string | undefined;
}

const nameOf = (app: string) => (app === ORGANIZATION_APP ? "the organization" : app);

const placeOf = (change: Answer["advice"][number]["change"], app: string, groupId: string) =>
  ({
    bind_group: `/admin/groups/${groupId}`,
    match_script: `/admin/groups/${groupId}`,
    join_group: `/admin/groups/${groupId}/members`,
    assign_role: `/admin/groups/new?app=${app}`,
    create_role: `/admin/roles/new?app=${app}`,
  })[change];

export function Explanation({ answer, app, permission, api }: Props) {
  const { principal, allowed, paths, obstacles, advice, grantingRoles } = answer;
  const reasons = {
    disabled: "The account is disabled, so it gets no tokens at all.",
    not_in_catalog: `${permission} is not in the catalog of ${app}. Add it on the app's page.`,
    outside_api_subset: `They hold it, but it is outside the permissions of ${api}, so tokens for that API leave it out. Add it on the API's page.`,
    not_in_organization: "They are not a member of the organization, so they get no tokens for it.",
    suspended: "Their membership is suspended, so they get no tokens for the organization.",
    no_role_grants_it: "None of their roles in the organization gives it.",
    not_a_member: "They are in no group that gives it.",
    no_group_grants_it: `No group gives it: none that is bound to ${app} carries a role with it.`,
  };
  // A broken path says where it breaks, which is more exact than "no group".
  const shown = obstacles.filter(
    (obstacle) => paths.length === 0 || !["not_a_member", "no_group_grants_it"].includes(obstacle),
  );
  const Icon = allowed ? CircleCheck : CircleX;
  return (
    <section aria-label="Answer" className={`${cardClass} grid grid-cols-1 gap-5 p-5 sm:p-6`}>
      <h2 className="flex items-center gap-2.5 text-base font-semibold wrap-anywhere">
        <Icon className={`size-5! ${allowed ? "text-good" : "text-bad"}`} />
        {`${principal.name} ${allowed ? "has" : "does not have"} ${permission}`}
      </h2>
      {shown.map((obstacle) => (
        <Alert key={obstacle} tone="warn">
          {reasons[obstacle]}
        </Alert>
      ))}
      {paths.map((path) => (
        <Path
          key={`${path.organizationRole?.id ?? path.groups.at(-1)?.id} ${path.role}`}
          path={path}
          principal={principal}
          app={app}
          permission={permission}
        />
      ))}
      {obstacles.includes("no_role_grants_it") && grantingRoles.length > 0 && (
        <div className="grid gap-1 border-t pt-4">
          <p className="text-muted">Any of these organization roles would give it:</p>
          <LinkList list="organizations/-/roles" items={grantingRoles} />
        </div>
      )}
      {advice.length > 0 && (
        <div className="grid gap-1 border-t pt-4">
          <p className="text-muted">{advice.length > 1 ? "Any one of these would give it:" : "This would give it:"}</p>
          <ul className="grid gap-1 wrap-anywhere">
            {advice.map(({ change, message, groupId = "" }) => (
              <li key={message}>
                <Link
                  href={placeOf(change, app, encodeURIComponent(groupId))}
                  className="inline-block leading-6 text-accent hover:underline"
                >
                  {message}
                </Link>
              </li>
            ))}
          </ul>
        </div>
      )}
    </section>
  );
}

interface PathProps {
  path: Answer["paths"][number];
  principal: Answer["principal"];
  app: string;
  permission: string;
}

function Path({ path, principal, app, permission }: PathProps) {
  const { groups, role, roleApp, held, brokenBy, organizationRole } = path;
  const steps: { kind: string; name: string; href?: string; isBroken?: boolean }[] = [
    { kind: PRINCIPAL_KINDS[principal.type].label, name: principal.name, href: principalHref(principal) },
    ...groups.map(({ id, name }, index) => ({
      kind: "is in",
      name,
      href: `/admin/groups/${encodeURIComponent(id)}`,
      isBroken: brokenBy === "group_not_bound" && index === groups.length - 1,
    })),
    ...(organizationRole
      ? [
          {
            kind: "is, in the organization",
            name: organizationRole.name,
            href: `/admin/organizations/-/roles/${encodeURIComponent(organizationRole.id)}`,
          },
        ]
      : []),
    ...(roleApp === ORGANIZATION_APP
      ? []
      : [
          {
            kind: "with the role",
            name: role,
            href: `/admin/roles?q=${encodeURIComponent(role)}`,
            isBroken: brokenBy === "role_of_another_app",
          },
        ]),
    { kind: "which holds", name: held },
    ...(held === permission ? [] : [{ kind: "which covers", name: permission }]),
  ];
  const fault =
    brokenBy === "group_not_bound"
      ? `${groups.at(-1)?.name} is not bound to ${app}, so its roles do not count there.`
      : `${role} is a role of ${nameOf(roleApp)}, not of ${nameOf(app)}.`;
  return (
    <div className="grid gap-2">
      <div className="flex flex-wrap items-center gap-1.5">
        {steps.map(({ kind, name, href, isBroken }, index) => (
          <Fragment key={`${kind} ${name}`}>
            {index > 0 && <ChevronRight className="text-muted" />}
            <div
              className={`rounded-lg border px-3 py-1.5 wrap-anywhere ${isBroken ? "border-dashed border-bad bg-bad-soft" : brokenBy ? "" : "border-transparent bg-good-soft"}`}
            >
              <span className="block text-xs text-muted">{kind}</span>
              {href ? (
                <Link href={href} className="inline-block font-medium leading-6 hover:underline">
                  {name}
                </Link>
              ) : (
                <span className="font-medium leading-6">{name}</span>
              )}
            </div>
          </Fragment>
        ))}
      </div>
      {brokenBy && <p className="text-bad">{fault}</p>}
    </div>
  );
}
