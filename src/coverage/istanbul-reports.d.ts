// The package's entry point loads reporters by a computed name, which cannot be bundled. Its files have no types.
declare module 'istanbul-reports/lib/lcovonly/index.js' {
  import { ReportBase } from 'istanbul-lib-report';

  export default class LcovOnlyReport extends ReportBase {
    constructor(options: { file: string; projectRoot: string });
  }
}

declare module 'istanbul-reports/lib/html/index.js' {
  import { ReportBase, type ReportNode } from 'istanbul-lib-report';

  export interface LinkMapper {
    getPath(node: ReportNode): string;
    relativePath(source: ReportNode, target: ReportNode): string;
    assetPath(node: ReportNode, name: string): string;
  }

  export default class HtmlReport extends ReportBase {
    constructor(options: { linkMapper: LinkMapper });
    getBreadcrumbHtml(node: ReportNode): string;
  }
}
