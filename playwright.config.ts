import { defineConfig } from '@playwright/test'

// A real hash takes a quarter of a second, and most tests sign someone up.
process.env.PASSWORD_COST = '4'

const UNWANTED_FEATURES = [
  // A full Chromium draws parts of each window as web pages, which doubles the cost of a test.
  'WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,InitialWebUI,WebUIReloadButton,PreloadTopChromeWebUI',
  // These prepare a process or a frame for each new page.
  'SpareRendererForSitePerProcess,RenderDocument',
  // This list replaces Playwright's own, so it repeats those.
  'AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable',
  'LensOverlay,MediaRouter,PaintHolding,SuppressFullscreenFromUnfocusedView,ThirdPartyStoragePartitioning',
  'AvoidCorsURLLoaderRestartOnRedirect,TcpPortRandomizationWin,OptimizationHints,NetworkTimeServiceQuerying',
  'AimEnabled,PreconnectToSearch,msForceBrowserSignIn,msEdgeUpdateLaunchServicesPreferredVersion',
]

export default defineConfig({
  testDir: 'e2e',
  // Each worker runs a browser and a server of its own, so one is quickest on a small machine.
  workers: '50%',
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  timeout: 120_000,
  expect: { timeout: 15_000 },
  use: {
    launchOptions: {
      executablePath: process.env.CHROMIUM_PATH || undefined,
      // A test's pages are too short-lived to gain from a GPU or from optimised code. WebGL needs the GPU flags removed.
      args: [
        `--disable-features=${UNWANTED_FEATURES}`,
        '--disable-gpu',
        '--disable-software-rasterizer',
        '--js-flags=--no-opt --no-maglev',
      ],
    },
    screenshot: 'only-on-failure',
  },
})
