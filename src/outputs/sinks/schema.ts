import { RunError } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'
import { differences } from '../../query/fingerprint.ts'
import type { Connection, Database, FoundColumn } from './database.ts'
import type { Identity } from './identity.ts'
import { QUERIES, SCHEMA, SCHEMA_VERSION, type Table } from './tables.ts'

function definitionOf({ name, columns, nullable, key }: Table, { types, tableOptions }: Database): string {
  const lines = Object.entries(columns).map(
    ([column, type]) => `${column} ${types[type]}${nullable.includes(column) ? '' : ' not null'}`,
  )
  return `create table ${name} (\n  ${[...lines, `primary key (${key.join(', ')})`].join(',\n  ')}\n)${tableOptions}`
}

/** Columns that someone has added do no harm, unless they need a value. */
function clashOf({ columns, nullable }: Table, found: FoundColumn[], { types }: Database): string | undefined {
  for (const [name, type] of Object.entries(columns)) {
    const column = found.find((one) => one.name === name)
    if (!column) return `it has no column ${name}`
    if (column.type !== types[type]) return `its column ${name} is ${visible(column.type)}, not ${types[type]}`
  }
  const needy = found.find(({ name, required }) => required && (!(name in columns) || nullable.includes(name)))
  return needy && `its column ${visible(needy.name)} needs a value`
}

/** Makes a table only if it is missing, since a user who may write need not be allowed to create. */
async function ensure(table: Table, connection: Connection, database: Database): Promise<void> {
  const found = await connection.columnsOf(table.name)
  const clash = found.length > 0 && clashOf(table, found, database)
  if (clash) {
    throw new RunError(
      `${database.label} already has a table ${table.name} that is not logstream's: ${clash}; ` +
        'rename that table, or store somewhere else',
    )
  }
  if (found.length === 0) await connection.run(definitionOf(table, database))
}

async function checkVersion(connection: Connection, database: Database): Promise<void> {
  await ensure(SCHEMA, connection, database)
  const [[version]] = await connection.run(`select max(version) from ${SCHEMA.name}`)
  if (version === null) await connection.insert(SCHEMA, [[SCHEMA_VERSION]])
  else if (Number(version) > SCHEMA_VERSION) {
    throw new RunError(
      `${database.label} has tables of version ${version}, and this logstream knows only version ${SCHEMA_VERSION}; ` +
        'upgrade it, or store somewhere else',
    )
  }
}

/** Notes what a name stands for. Resolves to how that differs from what it stood for until now. */
async function register({ name, terms }: Identity, connection: Connection): Promise<string | undefined> {
  const { command, ...flags } = terms
  const own = `from ${QUERIES.name} where query = $1 and command = $2`
  const [before] = await connection.run(`select flags ${own}`, [name, command])
  const changes = before && differences(JSON.parse(before[0] as string), flags)
  if (changes) await connection.run(`delete ${own}`, [name, command])
  if (changes || !before) await connection.insert(QUERIES, [[name, command, JSON.stringify(flags)]])
  return changes
}

/** Makes a database ready for a query, or changes nothing and says why not. Resolves as `register` does. */
export function prepare(
  connection: Connection,
  database: Database,
  tables: Table[],
  identity: Identity,
): Promise<string | undefined> {
  return connection.transaction('schema', async () => {
    await checkVersion(connection, database)
    for (const table of [QUERIES, ...tables]) await ensure(table, connection, database)
    for (const { name, columns } of tables) {
      // These touch no row, but need every permission that a write does.
      const names = Object.keys(columns).join(', ')
      await connection.run(`insert into ${name} (${names}) select ${names} from ${name} where false`)
      await connection.run(`delete from ${name} where false`)
    }
    return register(identity, connection)
  })
}
