import type { OutputOf } from "@/lib/server/admin/operations";
import { receiverActions } from "../webhooks/actions";

export const actionActions = (action: OutputOf<"getAction">) =>
  receiverActions(action, {
    list: "/admin/actions",
    update: "updateAction",
    rotate: "rotateActionSecret",
    remove: "deleteAction",
    whilePaused: "Requests go on without it, also those that it would refuse.",
    whenResumed: "It is called again at once, and its count of failures starts anew.",
    whenGone: "Requests go on without it, and its log is gone.",
  });
