// biome-ignore lint/style/noRestrictedImports: this is the one place
import NextLink from "next/link";
import type { ComponentProps } from "react";

/** Every page is rendered for its request, so fetching ahead would make none faster, and costs a request for each link in view. */
export const Link = (props: ComponentProps<typeof NextLink>) => <NextLink prefetch={false} {...props} />;
