import { type ReactNode, useId } from "react";
import { InputField, Note } from "@/components/ui/field";
import { MIN_PASSWORD_LENGTH } from "@/lib/directory/passwords/policy";
import { askedFor, NAME_FIELDS, type Names } from "@/lib/directory/users/field-policy";
import type { Settings } from "@/lib/realms/settings/schema";
import { usePage } from "../context";

export const VERBATIM = { autoCapitalize: "none", spellCheck: false } as const;

interface EmailFieldProps {
  label?: string;
  initial?: string | null;
  autoFocus?: boolean;
  readOnly?: boolean;
}

export function EmailField({ label, initial, ...input }: EmailFieldProps) {
  const { t, feedback, errorAt } = usePage();
  return (
    <InputField
      label={label ?? t("bootstrap.email")}
      name="email"
      type="email"
      autoComplete="email"
      defaultValue={initial ?? feedback?.values.email}
      error={errorAt("email")}
      required
      {...input}
    />
  );
}

interface NewPasswordFieldProps {
  label: string;
  name?: string;
  autoFocus?: boolean;
}

export function NewPasswordField({ label, name = "password", autoFocus }: NewPasswordFieldProps) {
  const { t, errorAt } = usePage();
  return (
    <InputField
      label={label}
      hint={t("bootstrap.passwordHint", { min: String(MIN_PASSWORD_LENGTH) })}
      name={name}
      type="password"
      autoComplete="new-password"
      minLength={MIN_PASSWORD_LENGTH}
      error={errorAt(name)}
      autoFocus={autoFocus}
      required
    />
  );
}

/** Tells a password manager whose password the form is about. */
export function WhoseField({ userName }: { userName: string }) {
  const { t } = usePage();
  return <InputField label={t("bootstrap.userName")} autoComplete="username" value={userName} readOnly />;
}

export function CodeField({ label, name, autoFocus = true }: { label: string; name: string; autoFocus?: boolean }) {
  return (
    <InputField
      label={label}
      name={name}
      inputMode="numeric"
      autoComplete="one-time-code"
      autoFocus={autoFocus}
      required
    />
  );
}

const AUTOCOMPLETE = { userName: "username", firstName: "given-name", lastName: "family-name" };

interface NameFieldsProps {
  policy: Settings["registrationFields"];
  initial?: Names;
  isUserNameFixed?: boolean;
}

/** The inputs that the registration fields ask for. */
export function NameFields({ policy, initial, isUserNameFixed }: NameFieldsProps) {
  const { t, feedback, errorAt } = usePage();
  const labels = {
    userName: t("bootstrap.userName"),
    firstName: t("register.firstName"),
    lastName: t("register.lastName"),
  };
  const typed = NAME_FIELDS.some((name) => feedback?.values[name]) ? feedback?.values : undefined;
  const fixedName = { readOnly: true, defaultValue: initial?.userName ?? "", hint: t("formErrors.user_name_fixed") };
  const [userName, ...personal] = NAME_FIELDS.map((name) => {
    const asked = askedFor(policy, name);
    const hint = name === "userName" ? t("bootstrap.userNameHint") : t("register.optional");
    return (
      asked !== "Off" && (
        <InputField
          key={name}
          name={name}
          label={labels[name]}
          hint={asked === "Optional" && !initial ? hint : undefined}
          autoComplete={AUTOCOMPLETE[name]}
          {...(name === "userName" && VERBATIM)}
          defaultValue={(typed ?? initial)?.[name] ?? undefined}
          error={errorAt(name)}
          required={asked === "Required"}
          {...(name === "userName" && isUserNameFixed && fixedName)}
        />
      )
    );
  });
  return (
    <>
      {userName}
      {personal.some(Boolean) && <div className="grid gap-4 sm:auto-cols-fr sm:grid-flow-col">{personal}</div>}
    </>
  );
}

interface TickFieldProps {
  name: string;
  error?: string;
  required?: boolean;
  defaultChecked?: boolean;
  children: ReactNode;
}

export function TickField({ error, children, ...input }: TickFieldProps) {
  const id = useId();
  return (
    <div className="grid gap-1">
      <label className="flex gap-2.5 py-0.5">
        <input type="checkbox" {...input} aria-describedby={id} className="mt-0.5 size-4 shrink-0" />
        <span>{children}</span>
      </label>
      <Note id={id} error={error} />
    </div>
  );
}
