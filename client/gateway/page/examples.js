// Theories to start from. The first is shown when the page opens without one.

const ESPRESSO = `# Which espresso machines can we sell?
# Edit this, or drop a file on the page.
var thermoblock, boiler, dual_boiler
var grinder, scale, steam_wand, milk_jug
var display, app, plumbed_in

one_heater: exactly(1,
  thermoblock, boiler, dual_boiler)
needs_steam: milk_jug -> steam_wand
weak_heater: thermoblock -> not milk_jug
weighs_beans: scale -> grinder and display
needs_screen: app or dual_boiler -> display
mains_water: plumbed_in -> dual_boiler
room: atmost(2, grinder, milk_jug, dual_boiler)

minimize 180*thermoblock + 340*boiler +
  690*dual_boiler + 149.50*grinder + 45*scale +
  39.90*steam_wand + 85*milk_jug + 60*display +
  25*app + 110*plumbed_in
`;

const HOME = `features
    SmartHome {price 120}
        mandatory
            Network {abstract}
                or
                    WiFi {price 15}
                    Zigbee {price 35}
            Heating {abstract}
                alternative
                    Timer {price 20}
                    Thermostat {price 89.90}
        optional
            Security {abstract}
                or
                    Camera {price 140}
                    DoorLock {price 175}
                    Alarm {price 95}
            Storage {abstract}
                alternative
                    Cloud {price 30}
                    LocalDisk {price 70}
            Battery {price 55}

constraints
    Camera => WiFi & Storage
    DoorLock => Zigbee
    Alarm => Battery
    Battery => !Cloud
`;

const BOOKCASE = `# Variables may be numbers, or one of some names.
var wood in {pine, oak, walnut}
var width in {60, 80, 100, 120}
var shelves in 2..6
var doors

sags: wood = pine -> width <= 80
tips_over: shelves >= 5 -> width >= 80
hinges: doors -> wood != pine & shelves <= 4

minimize 0.75*width + 12.50*shelves + 60*doors +
  45*(wood = oak) + 110*(wood = walnut)
`;

const EVENTS = { mains: 0.04, battery: 0.1, sensor_a: 0.02, sensor_b: 0.02, sensor_c: 0.03, valve: 0.0005, pump: 0.01 };
const SPRINKLER = `<opsa-mef>
  <define-fault-tree name="Sprinkler">
    <define-gate name="no_water">
      <or>
        <basic-event name="valve"/>
        <basic-event name="pump"/>
        <and>
          <basic-event name="mains"/>
          <basic-event name="battery"/>
        </and>
        <atleast min="2">
          <basic-event name="sensor_a"/>
          <basic-event name="sensor_b"/>
          <basic-event name="sensor_c"/>
        </atleast>
      </or>
    </define-gate>
  </define-fault-tree>
  <model-data>
${Object.entries(EVENTS).map(([name, probability]) => `    <define-basic-event name="${name}">
      <float value="${probability}"/>
    </define-basic-event>`).join('\n')}
  </model-data>
</opsa-mef>
`;

const SEATS = `# No two neighbouring seats are both taken.
# There are more rows than anyone could read:
# open "All rows" and scroll.
${Array.from({ length: 99 }, (_, i) => `seat${i + 1} -> not seat${i + 2}\n`).join('')}`;

export const EXAMPLES = [
  { title: 'Espresso machine: rules and prices', filename: 'espresso.theory', text: ESPRESSO },
  { title: 'Smart home: a feature model', filename: 'home.uvl', text: HOME },
  { title: 'Bookcase: numbers and values', filename: 'bookcase.theory', text: BOOKCASE },
  { title: 'Sprinkler: a fault tree', filename: 'sprinkler.xml', text: SPRINKLER },
  { title: '100 seats: too many rows to list', filename: 'seats.theory', text: SEATS },
];
