import type { Action } from "@/components/console/action";
import type { OperationName, OutputOf } from "@/lib/server/admin/operations";

interface Receiver {
  id: string;
  name: string;
  isActive: boolean;
}

/** Webhooks, streams and actions are turned off, re-keyed and deleted alike. */
export function receiverActions(
  { id, name, isActive }: Receiver,
  kind: {
    list: string;
    update: OperationName;
    rotate?: OperationName;
    remove: OperationName;
    whilePaused: string;
    whenResumed: string;
    whenGone: string;
  },
): Action[] {
  const label = isActive ? "Pause" : "Resume";
  const rotation = kind.rotate && {
    operation: kind.rotate,
    input: { id },
    label: "Replace secret",
    question: `Replace the secret of ${name}?`,
    consequence: "For 24 hours, requests are signed with the old secret too.",
    done: "Secret replaced",
    reveals: { field: "secret", label: "Signing secret" },
  };
  return [
    ...(rotation ? [rotation] : []),
    {
      operation: kind.update,
      input: { id, isActive: !isActive },
      label,
      question: `${label} ${name}?`,
      consequence: isActive ? kind.whilePaused : kind.whenResumed,
      done: isActive ? "Paused" : "Resumed",
    },
    {
      operation: kind.remove,
      input: { id },
      label: "Delete",
      question: `Delete ${name}?`,
      consequence: kind.whenGone,
      done: "Deleted",
      isDangerous: true,
      leaveTo: kind.list,
    },
  ];
}

export const webhookActions = (hook: OutputOf<"getWebhook">) =>
  receiverActions(hook, {
    list: "/admin/webhooks",
    update: "updateWebhook",
    rotate: "rotateWebhookSecret",
    remove: "deleteWebhook",
    whilePaused: "Nothing is sent, and what happens meanwhile is never sent.",
    whenResumed: "New events are sent again. Those from while it was paused are not.",
    whenGone: "Its deliveries are dropped, the waiting ones too.",
  });

export const streamActions = (stream: OutputOf<"getAuditStream">) =>
  receiverActions(stream, {
    list: "/admin/webhooks/streams",
    update: "updateAuditStream",
    remove: "deleteAuditStream",
    whilePaused: "Nothing is sent. It later goes on from where it was, as far as retention allows.",
    whenResumed: "It goes on from where it was, so the events from while it was paused are sent too.",
    whenGone: "Events are no longer forwarded there.",
  });
