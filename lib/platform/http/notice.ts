import type { Locale } from "@/lib/i18n/locale";

/** A page's brand: a name, and the paths of its files on the same host. */
export interface PageBrand {
  name: string;
  logo?: string;
  /** Set if the logo shows the name. */
  hidesName: boolean;
  favicon: string;
  theme?: string;
}

/** A page that an endpoint answers with, where a redirect would be wrong or would lose the status. `lib/pages/` renders it. */
export interface Notice {
  locale: Locale;
  brand: PageBrand;
  title: string;
  text?: string;
  /** A technical detail, in English. */
  detail?: string;
  link?: { href: string; label: string };
  /** A form that submits itself. Without JavaScript, the user presses its button. */
  form?: { action: string; fields: Record<string, string | undefined>; label: string };
}

export const noticeReply = (notice: Notice, status = 200, headers = {}) => ({ status, headers, notice });
