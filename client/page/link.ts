import { type CallToolResult, Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import {
  App,
  applyDocumentTheme,
  applyHostStyleVariables,
  type McpUiHostContext,
} from "@modelcontextprotocol/ext-apps";

const INFO = { name: "kitbag-page", version: "1" };

/** The tool call that the host shows the page for, as far as it has come. */
export interface Occasion {
  tool?: string;
  input?: Record<string, unknown>;
  result?: CallToolResult;
  isCancelled?: boolean;
}

/** The page's one way to the server, which is MCP. */
export interface Link {
  call(name: string, input: Record<string, unknown>): Promise<CallToolResult>;
  openLink(url: string): void;
  isInHost: boolean;
  /** Absent where there is no conversation. */
  send?(text: string): Promise<void>;
}

export async function linkToHost(onOccasion: (more: Occasion) => void): Promise<Link> {
  const app = new App(INFO);
  const follow = ({ theme, styles }: McpUiHostContext): void => {
    if (theme) applyDocumentTheme(theme);
    if (styles?.variables) applyHostStyleVariables(styles.variables);
  };
  app.addEventListener("toolinput", (input) => onOccasion({ input: input.arguments ?? {} }));
  app.addEventListener("toolresult", (result) => onOccasion({ result }));
  app.addEventListener("toolcancelled", () => onOccasion({ isCancelled: true }));
  app.addEventListener("hostcontextchanged", follow);
  app.onteardown = () => ({});
  await app.connect();
  follow(app.getHostContext() ?? {});
  onOccasion({ tool: app.getHostContext()?.toolInfo?.tool.name });
  const send = async (text: string): Promise<void> => {
    const { isError } = await app.sendMessage({ role: "user", content: [{ type: "text", text }] });
    if (isError) throw new Error("The host did not take the message.");
  };
  return {
    isInHost: true,
    call: (name, input) => app.callServerTool({ name, arguments: input }),
    openLink: (url) => void app.openLink({ url }),
    send,
  };
}

export async function linkToServer(): Promise<Link> {
  const headers = { Authorization: `Bearer ${new URLSearchParams(location.search).get("token")}` };
  const client = new Client(INFO, { versionNegotiation: { mode: { pin: "2026-07-28" } } });
  await client.connect(new StreamableHTTPClientTransport(new URL("/mcp", location.href), { requestInit: { headers } }));
  const gone = "Kitbag does not answer. If kitbag ui has ended, start it again and open the new address.";
  return {
    isInHost: false,
    call: (name, input) =>
      client.callTool({ name, arguments: input }).catch((error) => Promise.reject(new Error(gone, { cause: error }))),
    openLink: (url) => void open(url, "_blank", "noopener,noreferrer"),
  };
}

export function textOf({ content }: CallToolResult): string {
  return content.flatMap((block) => (block.type === "text" ? block.text : [])).join("\n");
}
