import { routeHandlers } from "@/lib/server/next/route-handlers";
import { submitWelcome } from "@/lib/signin/welcome-form";

export const { GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS } = routeHandlers(submitWelcome);
