// The site and its views as the compiler sees them.

import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { type CallExpression, isCallExpression, isPropertyAccessExpression, type Node } from 'typescript/ast'
import { createFileSystemLayer } from 'typescript/fs'
import { API, type Checker, flattenDiagnosticMessage, type Project, type Type } from 'typescript/sync'
import { KIT } from '../places.js'
import { type Finding, fromRoot, type Place } from './finding.ts'
import { DECLARATIONS, GENERATED, type View } from './view-types.ts'

const PROJECT = resolve(GENERATED, 'tsconfig.json')
const OPTIONS = { allowJs: true, checkJs: true, noEmit: true, noUnusedLocals: false, noUnusedParameters: false }
const plain = (path: string) => path.replaceAll('\\', '/').toLowerCase()
const KITS_FOLDERS = [join(KIT, 'framework'), join(KIT, 'dist'), resolve(GENERATED)].map((path) => plain(`${path}/`))

export class Program {
  readonly checker: Checker
  /** The site's own files, and the views' scripts. */
  readonly files: string[]
  readonly #api = new API({ cwd: process.cwd() })
  readonly #project: Project
  readonly #views: Map<string, View>
  readonly #declaredIn = new Map<CallExpression, string>()
  #nodes: Node[] | undefined
  #calls: { call: CallExpression; callee: string }[] | undefined

  /** `unsaved` are files that the compiler reads in place of what is on the disk. */
  constructor(views: View[], unsaved: Record<string, string>) {
    if (!existsSync('tsconfig.json')) throw new Error('The check needs a tsconfig.json. Make one with: npx tsc --init')
    this.#views = new Map(views.map((view) => [view.script, view]))
    const sources = [...views.map(({ script, code }) => [script, code] as const), ...Object.entries(unsaved)]
    const config = {
      extends: '../tsconfig.json',
      compilerOptions: { ...OPTIONS, rootDir: '..' },
      files: [
        ...this.#api.parseConfigFile(resolve('tsconfig.json')).fileNames,
        ...[DECLARATIONS, ...sources.map(([file]) => file)].map((file) => resolve(file)),
      ],
      include: [],
    }
    const fileSystem = createFileSystemLayer([
      [PROJECT, JSON.stringify(config)],
      ...sources.map(([file, text]) => [resolve(file), text] as const),
    ])
    const [project] = this.#api.createSnapshot({ openProjects: [PROJECT], fileSystem }).getProjects()
    if (!project) throw new Error('The compiler cannot read tsconfig.json. "npx tsc" says why.')
    this.#project = project
    this.checker = project.checker
    this.files = project.program
      .getSourceFileNames()
      .map(fromRoot)
      .filter((file) => !/^(framework|\.\.)\/|(^|\/)node_modules\/|\.json$/.test(file))
  }

  /** The compiler's own findings. */
  errors(): Finding[] {
    const { program } = this.#project
    const files = this.files.map((file) => resolve(file))
    return [...program.getSyntacticDiagnostics(files), ...program.getSemanticDiagnostics(files)].map((error) => ({
      ...this.#place(error.fileName ?? 'tsconfig.json', error.startPosition?.line ?? 0),
      message: flattenDiagnosticMessage(error, '\n'),
    }))
  }

  /** Every node of every file. */
  get nodes(): Node[] {
    if (this.#nodes) return this.#nodes
    const nodes: Node[] = this.files.flatMap((file) => this.#project.program.getSourceFile(resolve(file)) ?? [])
    for (const node of nodes) node.forEachChild((child) => void nodes.push(child))
    this.#nodes = nodes
    return nodes
  }

  /** The calls of the kit's functions or methods with these names. A site's own `render` is not among them. */
  calls(...names: string[]): CallExpression[] {
    this.#calls ??= this.nodes.filter(isCallExpression).map((call) => ({ call, callee: calleeOf(call) }))
    return this.#calls.flatMap(({ call, callee }) => (names.includes(callee) && this.isKits(call) ? call : []))
  }

  isKits(call: CallExpression): boolean {
    return KITS_FOLDERS.some((folder) => this.declaredIn(call).startsWith(folder))
  }

  /** The file that declares what is called, in lower case and with forward slashes. */
  declaredIn(call: CallExpression): string {
    const path = this.#declaredIn.get(call) ?? plain(this.checker.getResolvedSignature(call).declaration?.path ?? '')
    this.#declaredIn.set(call, path)
    return path
  }

  /** The texts that an expression can be, as far as its type tells. */
  texts(node: Node | undefined): string[] {
    const types = node ? membersOf(this.checker.getTypeAtLocation(node)) : []
    return types.flatMap((type) => (type.isStringLiteralType() ? type.value : []))
  }

  /** The view that a node is in, if any. */
  viewOf(node: Node): View | undefined {
    return this.#views.get(fromRoot(node.getSourceFile().fileName))
  }

  finding(node: Node, message: string): Finding {
    const source = node.getSourceFile()
    return { ...this.#place(source.fileName, source.getLineAndCharacterOfPosition(node.getStart()).line), message }
  }

  /** Another project, which shares this one's compiler and the files that it has read. */
  open(config: string): Project | undefined {
    return this.#api.createSnapshot({ openProjects: [resolve(config)] }).getConfiguredProject(resolve(config))
  }

  close(): void {
    this.#api.close()
  }

  #place(path: string, index: number): Place {
    const view = this.#views.get(fromRoot(path))
    return view ? { file: view.file, line: view.lines[index] ?? 1 } : { file: fromRoot(path), line: index + 1 }
  }
}

/** The members of a union, or else the type itself. */
export function membersOf(type: Type): readonly Type[] {
  return type.isUnionType() ? type.getTypes() : [type]
}

function calleeOf({ expression }: CallExpression): string {
  return (isPropertyAccessExpression(expression) ? expression.name : expression).getText()
}
