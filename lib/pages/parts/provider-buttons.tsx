import { Button } from "@/components/ui/button";
import { usePage } from "../context";
import { PostForm } from "./post-form";

interface Props {
  providers: { slug: string; name: string }[];
  /** The provider is asked not to rely on a session of its own. */
  isAgain?: boolean;
  isMain?: boolean;
  email?: string;
}

export function ProviderButtons({ providers, isAgain, isMain, email }: Props) {
  const { t } = usePage();
  if (!providers.length) return null;
  return (
    <PostForm
      to="upstream/begin"
      values={{ again: isAgain ? "1" : undefined, email }}
      className="grid grid-cols-1 gap-3"
    >
      {providers.map(({ slug, name }) => (
        <Button key={slug} type="submit" name="provider" value={slug} size="large" tone={isMain ? "primary" : "plain"}>
          <span className="truncate">{t("login.with", { provider: name })}</span>
        </Button>
      ))}
    </PostForm>
  );
}
