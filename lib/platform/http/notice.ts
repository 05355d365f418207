import type { Locale } from "@/lib/i18n/locale";

/** A name, and paths on the same host. */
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
  /** Technical, and in English. */
  detail?: string;
  link?: { href: string; label: string };
  /** It submits itself. Without JavaScript, its button does. */
  form?: { action: string; fields: Record<string, string | undefined>; label: string };
}

export const noticeReply = (notice: Notice, status = 200, headers = {}) => ({ status, headers, notice });
