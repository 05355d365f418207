import { Bot, User, UsersRound } from "lucide-react";
import type { ItemOf } from "@/lib/server/admin/operations";

export type Principal = ItemOf<"listPrincipals">;

export const PRINCIPAL_KINDS = {
  user: { label: "User", icon: User, path: "users" },
  group: { label: "Group", icon: UsersRound, path: "groups" },
  service_account: { label: "Service account", icon: Bot, path: "service-accounts" },
};

export const principalHref = ({ id, type }: Principal) =>
  `/admin/${PRINCIPAL_KINDS[type].path}/${encodeURIComponent(id)}`;

export function PrincipalName({ principal: { type, name, email } }: { principal: Principal }) {
  const { icon: Icon, label } = PRINCIPAL_KINDS[type];
  return (
    <span className="flex min-w-0 items-center gap-2.5 text-left">
      <Icon role="img" aria-label={label} className="text-muted" />
      <span className="min-w-0">
        <span className="block truncate font-medium">{name}</span>
        {email !== name && <span className="block truncate text-xs text-muted">{email}</span>}
      </span>
    </span>
  );
}
