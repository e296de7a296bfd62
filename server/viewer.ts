import { asObject, asStrings } from "../shared/base/json.ts";
import { type Client, capabilitiesOf } from "../shared/mcp/capabilities.ts";
import type { Viewer } from "../shared/mcp/page-views.ts";
import { PAGE_TYPE, UI_EXTENSION } from "./page/document.ts";
import type { Service } from "./service.ts";

/** How this client shows the page, if it does. The page names folders, which a team's endpoint keeps to itself. */
export function viewerOf({ options, kit }: Service, client: Client): Viewer | undefined {
  if (options.servesBrowser) return "browser";
  const declared = asObject(capabilitiesOf(client).extensions)[UI_EXTENSION];
  if (!declared || !kit.settings.features.personalFolders) return undefined;
  return asStrings(asObject(declared).mimeTypes ?? PAGE_TYPE).includes(PAGE_TYPE) ? "app" : undefined;
}
