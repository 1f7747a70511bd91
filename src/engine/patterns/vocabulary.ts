// Ordinary English, as logs use it. A word that is in no list here is more likely to be a name, and so a variable.

/** Verbs, states and the words that hold a sentence together. Changing one changes what a message means. */
const MEANINGS = `
a an the and or but nor not no non if then else than so too also only just still yet already again never always once
is are was were be been am has have had do does did done can cannot could will would shall should may might must it
its this that these those there here we you i my our your their all any some each every both other another such what
which who when where while why how because since until before after during about above below over under between of in
on off at to from for by with without within into onto out up down via as per through against now more less most ok
okay good bad new old first last next previous same different high low big small large long short slow fast few many
early late full empty valid invalid legal illegal able unable available unavailable active inactive idle busy alive
dead online offline ready healthy unhealthy successful unsuccessful success failure error fatal warning warn critical
normal abnormal correct incorrect wrong stale dirty clean safe unsafe secure insecure present absent visible invisible
reachable unreachable possible impossible necessary minimum maximum min max inbound outbound internal external begin
began begun end start stop restart finish complete fail succeed pass skip abort cancel pause resume suspend wake sleep
open close connect disconnect reconnect accept reject refuse deny allow permit grant revoke enable disable add remove
delete insert update upgrade create destroy drop kill exit quit terminate shutdown startup boot reboot halt get got
put post patch head set unset reset read write wrote written send sent receive recv fetch push pull load unload reload
save restore lock unlock acquire release register unregister bind unbind bound mount unmount attach detach login
logout logon logoff enter leave left join show shown hide hidden init initialize install uninstall commit rollback
find found lose lost miss hit make made take took taken give gave keep kept run ran try retry wait use need expect
ignore change move copy rename replace clear flush sync check verify validate parse handle execute invoke call submit
launch allocate free expire timeout exceed reach increase decrease grow shrink expand scan select choose chosen
subscribe unsubscribe publish notify report return throw thrown caught broken built held become became seen known
activate deactivate encrypt decrypt encode decode upload download import export assign resolve recover refresh apply
exist contain match mismatch require support detect dispatch schedule prepare configure listen corrupt crash truncate
used using being due one two instead least greater larger longer smaller lower higher upper older newer oldest newest
latest earlier later prior either neither whether unless whose they them upon across inside outside behind ahead
beyond near far back forward backward right twice soon enough even much otherwise however please like past own
together anymore final initial equal whole determine shut split produce consume convert appear perform transform
rewrite analyze avoid estimate redo undo freeze thaw merge seek define consider generate provide specify see append
prevent include exclude force retrieve mark know continue gather follow override describe compare translate look poll
elect resign collect obtain overwrite remain promote demote yield want calculate compute extend unlink seem occur
raise fill indicate declare fix omit combine rebuild extract assume alter purge evict discard bring brought go gone
went come came turn hold hang hung stuck frozen let stay incomplete consistent inconsistent sufficient insufficient
unclean unexpectedly unspecified silent asleep awake dim bright hot cold enqueue dequeue invalidate authenticate
authorize initiate respond replicate migrate rotate reconfigure relaunch reopen revert trim prune`

/** Nouns and adjectives. As a rule they are constant, but a user or a table can have one for its name. */
const THINGS = `
absolute access account action activity actual adapter address age agent aggregate alarm alert algorithm alias amount
animation app application archive argument array attempt attribute audio audit auth authentication authorization auto
automatic average backend background backup bandwidth bar base batch battery behavior binary bit block bluetooth board
body book boolean bootstrap brightness broadcast broker browser bucket buffer build bundle bus button cable cache
calendar callback camera candidate capacity card case catalog category cause certificate chain channel character
checkpoint checksum child chip chunk city class classic clause cleanup client clock cluster code color column command
common component concurrent condition config configuration conflict connection connector console constant constraint
consumer contact container content context control controller cookie coordinator core cost count counter country cpu
credential current cursor custom cycle daemon data database date deadline deadlock debug default delay delta
dependency depth descriptor destination detail detector device dialog dictionary digit dir direct directory disk
display document domain downstream drive driver duplicate duration dynamic edge element endpoint engine entry
environment epoch ethernet event example exception execution executor explicit extra factory family fan feature field
file filesystem filter firmware flag floppy flow folder follower font foreground foreign fork form format frame
framework frontend function garbage gateway generation gesture global group handler handshake hardware hash header
health heap heartbeat height helper hint history home hook host hostname icon id identifier identity image implicit
incremental index infinite info information inner input instance instruction integer interface internet interrupt
interval io ip item job journal kernel key keyboard keypad kind kit label lag language latency launcher layer leader
leadership leak lease length level library light limit line link list listener literal loader local locale location
log lookup loop loss machine magic mail main manager manifest manual map marker mask master mechanism media member
memory menu message meta metadata method metric mode model module monitor mouse movie multiple music name namespace
network news node note notification number numeric object observer offset operation option order origin outer output
overflow owner package packet page panel parallel parameter parent parity parser part partition password path payload
peer people period periodic permanent permission person phase phone photo picture pid pipe pipeline plain plan plugin
pod point pointer policy pool port position power prefix primary printer priority private privilege probe procedure
process processor producer profile program progress property protocol provider proxy public publisher quality query
queue quorum quota radio random range rate reader reason receiver record recovery reference region registry regular
relative remote replica reply repository request resource response result role round route routine row rule runtime
sample scheduler schema scope screen script search secondary secret section sector security segment selector sender
sensor sequence server service session setting setup shard share shell side signal signature simple single size slice
slot snapshot socket software sort sound source space special speed stack stage standby state statement static
statistic status step storage store strategy stream string subject subscriber suffix summary surface swap switch
symbol syntax system table tag target task temperature template temporary term text theme thread threshold ticket time
timeline timer timestamp title token tool topic topology total touch trace traffic transaction transfer transition
transport tree trigger tuple type uid underflow unicode unique unit unknown upstream url usage user username value
variable vector vendor version video view virtual voltage volume vote voter wallpaper watcher watermark web weight
widget width wifi window wireless word worker wrapper writer zero zone`

/** Nouns that are commonly followed by a name. */
const NAMED = `
user username login account owner group role host hostname server client node peer machine domain database db table column
index schema topic queue channel bucket namespace pod container service unit job app application package module plugin
file directory folder device interface volume tenant customer project cluster region zone named called name id`

const PREPOSITIONS = 'for from to by as on at of in into via with'

/** Values that are spelt as words. */
const LITERALS = 'true false null nil none undefined nan localhost n/a'

const UNITS = `
b kb mb gb tb pb kib mib gib tib k m g byte bit kbyte mbyte kbps mbps gbps bps b/s kb/s mb/s gb/s hz khz mhz ghz
ns us µs ms s h d sec msec usec min hr milli nano nanosecond microsecond millisecond second minute hour day week month year
am pm utc gmt z est edt cst cdt mst mdt pst pdt cet cest eet eest bst ist jst kst msk aest aedt`

const CALENDAR = `
mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday jan feb mar apr may jun jul aug sep
sept oct nov dec january february march april june july august september october november december`

/** A test of lower-case words. The set is built at the first use, so that other commands start no slower. */
function among(list: string): (word: string) => boolean {
  let words: Set<string> | undefined
  return (word) => {
    words ??= new Set(list.split(/\s+/).filter(Boolean))
    return words.has(word)
  }
}

/** The same test, which also passes plurals and the third person. */
function orPlural(test: (word: string) => boolean): (word: string) => boolean {
  return (word) =>
    test(word) ||
    (word.length > 3 &&
      word.endsWith('s') &&
      (test(word.slice(0, -1)) || (word.endsWith('es') && test(word.slice(0, -2))) || test(word.replace(/ies$/, 'y'))))
}

const isListedMeaning = among(MEANINGS)
const isFormOfMeaning = orPlural(isListedMeaning)

export const isThing = orPlural(among(THINGS))
export const takesName = among(NAMED)
export const isPreposition = among(PREPOSITIONS)
export const isLiteral = among(LITERALS)
export const isUnit = orPlural(among(UNITS))
export const isCalendarWord = among(CALENDAR)

/** Participles, adverbs, adjectives and abstract nouns are known by their endings. */
const ENDING =
  /^[a-z]{3,}(?:ed|ing|[ltesir]ly|[ai]ble|ous|ical|(?:[ts]ion|ment|ness|ity|[ae]nce|ure|ive|ize|ify)s?)$|n't$/

export function carriesMeaning(word: string): boolean {
  if (isListedMeaning(word)) return true
  return !isThing(word) && (isFormOfMeaning(word) || ENDING.test(word))
}
