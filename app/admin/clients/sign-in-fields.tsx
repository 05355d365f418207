import { ChoiceField } from "@/components/form/fields";
import { ListField } from "@/components/form/list-field";

interface Props {
  initial: { redirectUris?: string[]; postLogoutRedirectUris?: string[]; consent: string };
  example?: string;
}

export function SignInFields({ initial, example = "https://app.example.com/callback" }: Props) {
  return (
    <>
      <ListField
        name="redirectUris"
        label="Redirect URIs"
        initial={initial.redirectUris}
        placeholder={example}
        hint="Where users return after signing in. Each must match exactly; http is only for localhost."
      />
      <ListField
        name="postLogoutRedirectUris"
        label="Sign-out URIs"
        initial={initial.postLogoutRedirectUris}
        hint="Optional. Where the app may send users after signing out."
      />
      <ChoiceField
        name="consent"
        label="Consent"
        initial={initial.consent}
        options={[
          { value: "implicit", label: "Do not ask", hint: "For your own apps." },
          { value: "explicit", label: "Ask each user", hint: "For apps that others run." },
        ]}
      />
    </>
  );
}
