import {
  AppWindow,
  BookOpen,
  Bot,
  Boxes,
  Building2,
  Clock,
  FileCode,
  FolderSync,
  Gauge,
  Globe,
  Import,
  Inbox,
  LayoutDashboard,
  LogIn,
  type LucideIcon,
  Mail,
  Palette,
  Plus,
  Route,
  ScrollText,
  Server,
  Settings,
  Shield,
  Sparkles,
  Tags,
  Ticket,
  User,
  UsersRound,
  Webhook,
  Zap,
} from "lucide-react";
import type { OperationName } from "@/lib/server/admin/operations";

interface Item {
  label: string;
  href: string;
  icon: LucideIcon;
  /** The operation that the page loads. The item is shown only to those who may run it. */
  needs?: OperationName;
  /** For the command palette: where the page is, and what else people may call it. */
  detail?: string;
  keywords?: string;
}

export const SECTIONS: { title?: string; items: Item[] }[] = [
  {
    items: [
      { label: "Overview", href: "/admin", icon: LayoutDashboard },
      { label: "Realms", href: "/admin/realms", icon: Globe, needs: "listRealms" },
    ],
  },
  {
    title: "Directory",
    items: [
      { label: "Users", href: "/admin/users", icon: User, needs: "listUsers" },
      { label: "Groups", href: "/admin/groups", icon: UsersRound, needs: "listGroups" },
      {
        label: "Organizations",
        href: "/admin/organizations",
        icon: Building2,
        needs: "listOrganizations",
        keywords: "tenants customers",
      },
      { label: "Service accounts", href: "/admin/service-accounts", icon: Bot, needs: "listServiceAccounts" },
      { label: "Approvals", href: "/admin/approvals", icon: Inbox, needs: "listRegistrations" },
      { label: "Invite codes", href: "/admin/invite-codes", icon: Ticket, needs: "listInviteCodes" },
    ],
  },
  {
    title: "Access",
    items: [
      { label: "Apps", href: "/admin/apps", icon: Boxes, needs: "listApps" },
      { label: "Roles", href: "/admin/roles", icon: Shield, needs: "listRoles" },
      {
        label: "Check access",
        href: "/admin/access",
        icon: Route,
        needs: "explainAccess",
        keywords: "why explain permissions token preview",
      },
    ],
  },
  {
    title: "OAuth",
    items: [
      {
        label: "Clients",
        href: "/admin/clients",
        icon: AppWindow,
        needs: "listClients",
        keywords: "applications oidc",
      },
      { label: "Scopes", href: "/admin/scopes", icon: Tags, needs: "listScopes" },
      { label: "APIs", href: "/admin/apis", icon: Server, needs: "listApis" },
      { label: "Agents", href: "/admin/agents", icon: Sparkles, needs: "listApis", keywords: "mcp dcr" },
    ],
  },
  {
    title: "Activity",
    items: [
      {
        label: "Audit log",
        href: "/admin/audit",
        icon: ScrollText,
        needs: "listAuditEvents",
        keywords: "events history",
      },
      { label: "Risk", href: "/admin/risk", icon: Gauge, needs: "listRiskDecisions", keywords: "countries geo" },
      { label: "Webhooks", href: "/admin/webhooks", icon: Webhook, needs: "listWebhooks", keywords: "streams" },
      { label: "Actions", href: "/admin/actions", icon: Zap, needs: "listActions" },
      { label: "Mail", href: "/admin/mail", icon: Mail, needs: "listMail", keywords: "email smtp outbox" },
      { label: "Jobs", href: "/admin/jobs", icon: Clock, needs: "getJobs" },
    ],
  },
  {
    title: "Realm",
    items: [
      {
        label: "Login providers",
        href: "/admin/login-providers",
        icon: LogIn,
        needs: "listLoginProviders",
        keywords: "sso saml oidc social identity",
      },
      {
        label: "SCIM",
        href: "/admin/scim",
        icon: FolderSync,
        needs: "listScimDirectories",
        keywords: "provisioning directories",
      },
      {
        label: "Branding",
        href: "/admin/branding",
        icon: Palette,
        needs: "getSettings",
        keywords: "logo theme colours colors",
      },
      { label: "Settings", href: "/admin/settings", icon: Settings, needs: "getSettings" },
      { label: "Import", href: "/admin/import", icon: Import, needs: "listImports", keywords: "keycloak auth0 csv" },
      { label: "Manifest", href: "/admin/manifest", icon: FileCode, needs: "exportManifest", keywords: "export" },
      { label: "API reference", href: "/admin/api-reference", icon: BookOpen, keywords: "rest openapi" },
    ],
  },
];

export const SETTINGS_TABS = {
  "Sign-in": "/admin/settings",
  Passkeys: "/admin/settings/passkeys",
  "Self-registration": "/admin/settings/self-registration",
  "Registration fields": "/admin/settings/registration-fields",
  Organizations: "/admin/settings/organizations",
  "Native grants": "/admin/settings/native-grants",
  "Dynamic registration": "/admin/settings/dynamic-registration",
  "Metadata documents": "/admin/settings/metadata-documents",
  Sessions: "/admin/settings/sessions",
  "Rate limits": "/admin/settings/rate-limits",
  "Account deletion": "/admin/settings/account-deletion",
  "Audit log": "/admin/settings/audit-log",
  "Signing keys": "/admin/settings/signing-keys",
};

const SHORTCUTS: Omit<Item, "icon">[] = [
  { label: "New user", href: "/admin/users/new", needs: "createUser" },
  { label: "New client", href: "/admin/clients/new", needs: "createClient", keywords: "register an app" },
  { label: "New group", href: "/admin/groups/new", needs: "createGroup" },
  { label: "New role", href: "/admin/roles/new", needs: "createRole" },
  { label: "New organization", href: "/admin/organizations/-/new", needs: "createOrganization" },
  { label: "New realm", href: "/admin/realms/-/new", needs: "createRealm" },
];

/** Every page that the command palette offers. */
export const DESTINATIONS: Item[] = [
  ...SECTIONS.flatMap(({ title, items }) => items.map((item) => ({ ...item, detail: title }))),
  ...SHORTCUTS.map((item) => ({ ...item, icon: Plus, keywords: `add create ${item.keywords ?? ""}` })),
  // The first tab is the page that the sidebar names.
  ...Object.entries(SETTINGS_TABS)
    .slice(1)
    .map(([label, href]): Item => ({ label, href, icon: Settings, needs: "getSettings", detail: "Settings" })),
];
