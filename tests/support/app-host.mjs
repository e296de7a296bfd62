// Runs in the browser, as a host of MCP Apps: the extension's own bridge before a sandboxed frame.
import { AppBridge, PostMessageTransport } from "@modelcontextprotocol/ext-apps/app-bridge";

/** What the extension has a host allow a page that declares no domains. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

window.show = async (html, hostContext, input) => {
  const frame = Object.assign(document.createElement("iframe"), { sandbox: "allow-scripts" });
  frame.style = "display:block;width:100%;border:0";
  document.body.style.margin = 0;
  document.body.append(frame);
  const abilities = { serverTools: {}, openLinks: {}, message: { text: {} } };
  const bridge = new AppBridge(null, { name: "test-host", version: "1" }, abilities, { hostContext });
  const tell = (params) => window.tell(params).then(() => ({}));
  Object.assign(bridge, {
    oncalltool: (params) => window.callTool(params),
    onmessage: tell,
    onopenlink: tell,
    onsizechange: ({ height }) => frame.setAttribute("height", height),
  });
  window.bridge = bridge;
  const ready = new Promise((oninitialized) => Object.assign(bridge, { oninitialized }));
  await bridge.connect(new PostMessageTransport(frame.contentWindow, frame.contentWindow));
  frame.srcdoc = html.replace("<meta", `<meta http-equiv="Content-Security-Policy" content="${POLICY}"><meta`);
  await ready;
  await bridge.sendToolInput({ arguments: input });
};
