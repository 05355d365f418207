import { EVENTS, type EventAction } from "./catalog";

/** The fields that turn something on or off. An event records their new value, so that its description can name it. */
export const SWITCHES = ["isActive", "allowDynamicClients"] as const;

type Wording = [subject: string, on: string, off: string];

const enabled = (subject: string): Wording => [subject, "enabled", "disabled"];
const turnedOn = (subject: string): Wording => [subject, "turned on", "turned off"];
const resumed = (subject: string): Wording => [subject, "resumed", "paused"];
const opened = (subject: string): Wording => [subject, "opened to dynamic clients", "closed to dynamic clients"];

/** In the words of the console's buttons. */
const WORDINGS: Partial<Record<EventAction, Wording>> = {
  "realm.updated": ["A realm", "activated", "deactivated"],
  "user.updated": enabled("A user"),
  "client.updated": enabled("A client"),
  "service_account.updated": enabled("A service account"),
  "login_provider.updated": turnedOn("A login provider"),
  "scim.directory.updated": turnedOn("A SCIM directory"),
  "scim.directory.revoked": turnedOn("A SCIM directory"),
  "webhook.endpoint.updated": resumed("A webhook"),
  "audit_stream.updated": resumed("An audit stream"),
  "audit_stream.revoked": resumed("An audit stream"),
  "action.updated": resumed("An action"),
  "api.updated": opened("An API"),
  "scope.updated": opened("A scope"),
};

type Metadata = Record<string, unknown>;

/** Events whose name covers several things, which their metadata tells apart. */
const TOLD_APART: Partial<Record<EventAction, (metadata: Metadata) => string | undefined>> = {
  "token.issued": ({ displayName, name }) =>
    (displayName ?? name) ? `Signed in to ${displayName ?? name}` : undefined,
  "membership.status_changed": ({ to }) => `A member was ${to === "active" ? "reactivated" : "suspended"}`,
  "scim.directory.revoked": ({ fields }) =>
    fields ? "A SCIM directory was turned off" : "A SCIM directory was deleted",
  "audit_stream.revoked": ({ fields }) => (fields ? "An audit stream was paused" : "An audit stream was deleted"),
};

function switchDescription(action: EventAction, metadata: Metadata): string | undefined {
  const wording = WORDINGS[action];
  const state = SWITCHES.map((name) => metadata[name]).find((value) => typeof value === "boolean");
  if (!wording || state === undefined) return undefined;
  const [subject, on, off] = wording;
  const hasMore = Array.isArray(metadata.fields) && metadata.fields.length > 1;
  return `${subject} was ${hasMore ? "changed and " : ""}${state ? on : off}`;
}

/** What happened, as a sentence. Without `metadata`, what the event's name means. */
export function descriptionOf({ action, metadata }: { action: string; metadata?: Metadata | null }): string {
  if (!Object.hasOwn(EVENTS, action)) return action;
  const known = action as EventAction;
  return (metadata && (switchDescription(known, metadata) ?? TOLD_APART[known]?.(metadata))) ?? EVENTS[known];
}
