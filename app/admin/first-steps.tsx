import { Check } from "lucide-react";
import { buttonClass } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { TONES } from "@/components/ui/tones";
import type { setupProgress } from "@/lib/provisioning/progress";

/** A setup checklist. Steps are ticked from what the realm holds, and the list disappears when all are done. */
export function FirstSteps({ progress }: { progress: Awaited<ReturnType<typeof setupProgress>> }) {
  const steps = [
    {
      title: "Register your app",
      text: "Say what kind it is, and get the settings to paste.",
      isDone: Boolean(progress.clients),
      href: "/admin/clients/new",
      action: "Register an app",
    },
    {
      title: "Add a user",
      text: "Someone besides you who can sign in.",
      isDone: (progress.users ?? 0) > 1,
      href: "/admin/users/new",
      action: "Add a user",
    },
    {
      title: "Sign in to your app",
      text: "Paste the client's settings into your app, and sign in there.",
      isDone: Boolean(progress.hasAppSignIn),
      href: "/admin/clients",
      action: "See the settings",
    },
  ];
  const next = steps.find(({ isDone }) => !isDone);
  if (!next) return null;
  return (
    <Panel title="First steps" about="Three steps to the first sign-in.">
      <ol className="grid gap-5">
        {steps.map((step, index) => (
          <li key={step.title} className="flex flex-wrap items-center gap-x-4 gap-y-2">
            <span
              className={`grid size-8 place-items-center rounded-full font-semibold ${TONES[step.isDone ? "good" : "accent"]}`}
            >
              {step.isDone ? <Check role="img" aria-label="Done" /> : index + 1}
            </span>
            <div className="min-w-48 flex-1">
              <p className="font-medium">{step.title}</p>
              <p className="text-muted">{step.text}</p>
            </div>
            {!step.isDone && (
              <Link href={step.href} className={buttonClass({ tone: step === next ? "primary" : "plain" })}>
                {step.action}
              </Link>
            )}
          </li>
        ))}
      </ol>
    </Panel>
  );
}
