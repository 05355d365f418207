import type { Action } from "@/components/console/action";
import type { ItemOf } from "@/lib/server/admin/operations";

export function groupActions({ id, name, script, deletedAt }: ItemOf<"listGroups">): Action[] {
  const input = { id };
  if (deletedAt)
    return [
      {
        operation: "restoreGroup",
        input,
        label: "Restore",
        question: `Restore ${name}?`,
        consequence:
          "Its members get its roles again, and those of the groups that it is in. If it was a default group for sign-ups, it is one again; if it has a script, that runs for every user.",
        done: "Group restored",
      },
    ];
  const rerun: Action = {
    operation: "rerunGroupScript",
    input,
    label: "Run script",
    question: `Run the script of ${name} again?`,
    consequence: "Checks every user against the script. This is only needed after it has failed.",
    done: "Script run",
  };
  return [
    ...(script ? [rerun] : []),
    {
      operation: "deleteGroup",
      input,
      label: "Delete",
      question: `Delete ${name}?`,
      consequence:
        "Its members lose its roles, and those of the groups that it is in. People who sign up no longer join it. You can restore it later.",
      done: "Group deleted",
      isDangerous: true,
      leaveTo: "/admin/groups",
    },
  ];
}
