"""The Danish figures in single ages, laid out in the manner of many offices' exports.

Each function gives rows, or sheets of rows by name. `EXPORTS` lists what each should give.
"""

from dataclasses import dataclass

from tests.support import denmark

YEARS = [2010, 2011, 2012]
SEXES = ["male", "female"]
AGES = list(range(100))
SINGLE = denmark().query("year >= 2010").round().astype({"deaths": int, "exposure": int})
_FIGURES = SINGLE.set_index(["sex", "year", "age"]).to_dict()


def _figure(measure, sex, year, age):
    """A key of None is summed over, and so is a range of ages."""
    ages = AGES if age is None else age if isinstance(age, range) else [age]
    return sum(_FIGURES[measure][s, year, a] for s in ([sex] if sex else SEXES) for a in ages)


def dead(sex, year, age):
    return _figure("deaths", sex, year, age)


def alive(sex, year, age):
    return _figure("exposure", sex, year, age)


def aged(age, usual="{}", last="{}+", first=None, total="Total"):
    if age is None:
        return total
    return (last if age == 99 else first if first and age == 0 else usual).format(age)


def across(number, sex, age):
    return [number(sex, year, age) for year in YEARS]


def keys(sexes=SEXES, ages=AGES):
    return [(sex, year, age) for year in YEARS for sex in sexes for age in ages]


def named(male, female, total=None):
    return {**({None: total} if total else {}), "male": male, "female": female}


@dataclass(frozen=True)
class Export:
    write: object
    name: str
    measures: tuple[str, ...]
    years: tuple[int, ...]
    separator: str


EXPORTS = {}


def export(name, *measures, years=YEARS, separator=","):
    def register(write):
        own = Export(write, name, measures or ("deaths",), tuple(years), separator)
        EXPORTS[write.__name__] = own
        return write

    return register


@export("BE0101D9_20240101.csv", years=[2012])
def pxweb_with_labels_written_once():
    yield ["Deaths by region, age, sex and year"]
    yield []
    yield ["", "", "", 2012]
    for age in AGES:
        for sex, name in named("men", "women").items():
            stub = ["00 Denmark" * (not age), aged(age, "{} years", "{}+ years")]
            yield [*(stub if sex == "male" else ["", ""]), name, dead(sex, 2012, age)]


@export("Dode_20240101.csv", separator=";")
def pxweb_with_contents_and_year_in_one_heading():
    yield ["10325: Døde, etter kjønn, alder, statistikkvariabel og år"]
    yield []
    yield ["kjønn", "alder", *(f"Døde {year}" for year in YEARS)]
    for sex, name in named("1 Menn", "2 Kvinner", "0 Begge kjønn").items():
        for age in AGES:
            label = f"{age:03} " + aged(age, "{} år", "{} år eller eldre")
            yield [name, label, *across(dead, sex, age)]


@export("001_12ag_2023.csv")
def pxweb_with_sex_and_contents_in_one_heading():
    yield ["Deaths by Year, Age, Sex and Information"]
    yield []
    sexes = named("Males", "Females", "Total")
    yield ["Year", "Age", *(f"{name} Deaths" for name in sexes.values())]
    for year in YEARS:
        for age in [None, *AGES]:
            yield [year, aged(age, last="{} -"), *(dead(sex, year, age) for sex in sexes)]


@export("MAN05221.csv", separator=";")
def pxweb_with_the_first_year_of_life():
    yield ["Deaths by sex and age 1981-2012"]
    yield []
    yield ["Sex", "Age", *YEARS]
    for sex, name in named("Males", "Females", "Total").items():
        for age in [None, *AGES]:
            label = aged(age, "{} years", "{} years and older", "In 1st year")
            yield [name, label, *across(dead, sex, age)]


@export("FOLK1A.csv", "exposure", separator=";")
def statbank_staircase_with_the_third_quarters():
    yield ["Population at the first day of the quarter by sex, age and time"]
    yield [" ", " ", *(f"{year}Q3" for year in YEARS)]
    for sex, name in named("Men", "Women", "Total").items():
        yield [name]
        for age in [None, *AGES]:
            label = aged(age, "{} years", "{} years and over", total="Age, total")
            yield [" ", label, *across(alive, sex, age)]


@export("table.xlsx")
def pxweb_workbook_with_codes_beside_labels():
    yield ["Deaths by region, age, sex and year"]
    yield []
    yield ["", "", "", "", "", "", *map(str, YEARS)]
    for age in AGES:
        for code, (sex, name) in enumerate(named("men", "women").items(), 1):
            region = ["00", "Denmark"] if (age, code) == (0, 1) else ["", ""]
            ages = [aged(age), aged(age, "{} years", "{}+ years")] if code == 1 else ["", ""]
            yield [*region, *ages, str(code), name, *across(dead, sex, age)]
    yield []
    yield from (["Latest update:"], ["20240222 08:00"], ["Units:"], ["number"], ["BE0101D9"])


@export("12613-0003.csv", separator=";")
def genesis_with_years_as_sections():
    yield ["Tabelle: 12613-0003"]
    yield ["Gestorbene: Deutschland, Jahre, Geschlecht, Altersjahre", "", "", ""]
    yield ["Gestorbene (Anzahl)", "", "", ""]
    yield ["", "Geschlecht", "", ""]
    yield ["", "männlich", "weiblich", "Insgesamt"]
    for year in YEARS:
        yield [year, "", "", ""]
        for age in [*AGES, None]:
            label = aged(age, "{}-Jährige", "{} Jahre und mehr", "unter 1 Jahr", "Insgesamt")
            yield [label, *(dead(sex, year, age) for sex in [*SEXES, None])]
    yield ["__________"]
    yield ["© Statistisches Amt, 2024"]


@export("12613-0003_flat.csv", separator=";")
def genesis_flat_file_with_a_column_of_values():
    parts = [
        "variable_code",
        "variable_label",
        "variable_attribute_code",
        "variable_attribute_label",
    ]
    header = ["statistics_code", "statistics_label", "time_code", "time_label", "time"]
    header += [f"{n}_{part}" for n in (1, 2, 3) for part in parts]
    yield [*header, "value", "value_unit", "value_variable_code", "value_variable_label"]
    for sex, year, age in keys():
        name = named("männlich", "weiblich")[sex]
        label = aged(age, "{}-Jährige", "{} Jahre und mehr", "unter 1 Jahr")
        row = [12613, "Statistik der Sterbefälle", "JAHR", "Jahr", year]
        row += ["DINSG", "Deutschland insgesamt", "DG", "Deutschland"]
        row += ["GES", "Geschlecht", f"GES{name[0].upper()}", name]
        row += ["ALT013", "Altersjahre", aged(age, "ALT{:03}", "ALT{:03}UM"), label]
        yield [*row, dead(sex, year, age), "Anzahl", "BEV002", "Gestorbene"]


@export("defunciones.xlsx")
def ine_with_sections_and_years_below_the_sexes():
    yield ["Movimiento Natural de la Población"]
    yield ["Defunciones por edad y sexo"]
    yield ["Unidades: Personas"]
    yield []
    sexes = named("Hombres", "Mujeres", "Ambos sexos")
    yield ["", *(cell for name in sexes.values() for cell in (name, "", ""))]
    yield ["", *YEARS[::-1] * 3]
    yield ["Total Nacional"]
    for age in [None, *AGES]:
        label = aged(age, "{} años", "{} y más años", "Menores de un año", "Todas las edades")
        yield [f"    {label}", *(dead(s, y, age) for s in sexes for y in YEARS[::-1])]
    yield []
    yield ["Notas:"]
    yield ["Fuente:"]


@export("56934.csv", "exposure", separator="\t")
def ine_population_with_dates_in_words():
    yield ["Edad simple", "Sexo", "Periodo", "Población"]
    for sex, year, age in keys([None, *SEXES], [None, *AGES]):
        label = aged(age, "{} años", "{} y más años", total="Todas las edades")
        name = named("Hombres", "Mujeres", "Total")[sex]
        yield [label, name, f"1 de julio de {year}", f"{alive(sex, year, age):,}".replace(",", ".")]


@export("T70.xlsx", years=[2012])
def insee_with_totals_that_close_each_sex():
    yield ["Décès par sexe et âge en 2012"]
    yield ["Champ : France"]
    yield []
    yield ["Âge\nx", "Nombre de décès"]
    for sex, name in named("Total Hommes", "Total Femmes").items():
        for age in AGES:
            yield [aged(age, "{} ans", "{} ans ou plus", "Moins d'un an"), dead(sex, 2012, age)]
        yield [name, dead(sex, 2012, None)]
    yield ["Ensemble", dead(None, 2012, None)]


@export("deces.csv", separator=";")
def insee_with_a_total_among_the_ages_of_each_sex():
    yield ["Sexe", "Âge", *YEARS]
    for sex, name in named("Hommes", "Femmes").items():
        yield from ([name, aged(age), *across(dead, sex, age)] for age in AGES)
        yield [name, f"Total {name}", *across(dead, sex, None)]


@export("T72.xlsx", years=[2012])
def insee_with_marital_states_beside_each_total():
    yield ["Décès par sexe, âge et état matrimonial. Année 2012"]
    yield []
    states = ["Célibataires", "Mariés", "Veufs"]
    yield ["Âge", "Total Hommes", *states, "Total Femmes", *states]
    for age in AGES:
        totals = [dead(sex, 2012, age) for sex in SEXES]
        yield [aged(age), *(n for t in totals for n in (t, t // 4, t // 2, t - t // 4 - t // 2))]


@export("pop.xlsx", "exposure")
def insee_with_a_sheet_for_each_year_and_years_of_birth():
    def sheet(year):
        yield [f"Population totale par sexe et âge au 1er juillet {year}"]
        yield []
        yield [
            "Année de naissance",
            "Âge révolu",
            "Nombre d'hommes",
            "Nombre de femmes",
            "Ensemble",
        ]
        for age in AGES:
            born = aged(age, str(year - age), f"{year - age} ou avant")
            sizes = [alive(sex, year, age) for sex in [*SEXES, None]]
            yield [born, aged(age, last="{} ou plus"), *sizes]
        yield ["Total", "", *(alive(sex, year, None) for sex in [*SEXES, None])]

    return {str(year): sheet(year) for year in YEARS}


@export("DCIS_DECESSI.csv")
def dotstat_with_codes_and_labels():
    yield ["ITTER107", "Territorio", "TIPO_DATO15", "Tipo dato", "SEXISTAT1", "Sesso", "ETA1",
           "Età", "STATCIV2", "Stato civile", "TIME", "Seleziona periodo", "Value", "Flag Codes",
           "Flags"]  # fmt: skip
    for sex, year, age in keys([*SEXES, None], [*AGES, None]):
        code, name = named((1, "maschi"), (2, "femmine"), (9, "totale"))[sex]
        ages = aged(age, "Y{}", "Y_GE{}", total="TOTAL"), aged(age, "{} anni", "{} anni e più")
        row = ["IT", "Italia", "DEATH", "morti", code, name, *ages, 99, "totale", year, year]
        yield [*row, dead(sex, year, age), "", ""]


@export("HIST5Y.csv", "exposure")
def dotstat_with_a_power_code():
    yield ["LOCATION", "Country", "SEX", "Sex", "AGE", "Age", "SUBJECT", "Subject", "TIME", "Time",
           "Unit Code", "Unit", "PowerCode Code", "PowerCode", "Value"]  # fmt: skip
    for sex, year, age in keys():
        row = ["DNK", "Denmark", *named(("M", "Men"), ("W", "Women"))[sex]]
        row += [aged(age, "Y{}", "{}_OVER"), aged(age, last="{} and over")]
        row += ["POP", "Mid-year population", year, year, "PER", "Persons", 3, "Thousands"]
        yield [*row, alive(sex, year, age) / 1000]


@export("deathsbysyoa.xlsx")
def ons_with_a_sheet_for_each_sex():
    def sheet(number, sex, name):
        yield [f"Table {number}: Deaths by single year of age, {name}, 2010 to 2012 [note 1]"]
        yield ["This worksheet contains one table."]
        yield ["Source: the office"]
        yield ["Age", *YEARS[:2], "2012 [note 2]"]
        yield from ([aged(age, last="{} and over"), *across(dead, sex, age)] for age in AGES)

    cover = [["Deaths by single year of age"], ["Published: 1 July 2013"]]
    sexes = named("males", "females", "persons").items()
    return {"Cover": cover} | {f"Table {n}": sheet(n, *each) for n, each in enumerate(sexes, 1)}


@export("ukpopestimatesmid2012.xlsx", "exposure", years=[2012])
def ons_with_ages_across_and_persons_as_a_sheet():
    def sheet(sex):
        yield ["MYE2: Population estimates by single year of age, mid-2012"]
        yield []
        yield ["Code", "Name", "Geography", "All ages", *map(aged, AGES)]
        yield ["K01", "DENMARK", "Country", *(alive(sex, 2012, age) for age in [None, *AGES])]

    return {f"MYE2 - {name}": sheet(s) for s, name in named("Males", "Females", "Persons").items()}


@export("myeb1.csv", "exposure")
def ons_with_a_year_in_each_heading():
    yield ["Mid-year estimates"]
    yield ["ladcode21", "laname21", "country", "sex", "age", *(f"population_{y}" for y in YEARS)]
    for sex in SEXES:
        for age in AGES:
            yield ["E06", "Denmark", "E", sex[0].upper(), age, *across(alive, sex, age)]


@export("1310070901-eng.csv")
def statcan_as_shown_on_the_screen():
    yield ["Deaths, by age and sex 1 2 3"]
    yield ["Frequency: Annual"]
    yield ["Table: 13-10-0709-01 (formerly CANSIM 102-0503)"]
    yield ["Release date: 2023-11-27"]
    yield ["Geography: Denmark, Province or territory"]
    yield []
    yield ["Geography", "Denmark, place of residence 4", *[""] * 5]
    yield ["Sex 5", "Males", "", "", "Females", "", ""]
    yield ["Age at time of death 6 7", *[2010, 2011, "2012 8"] * 2]
    yield ["", "Number", *[""] * 5]
    for age in [None, *AGES]:
        label = aged(age, "{} years", "{} years and over 9", "under 1 year 10", "all ages")
        numbers = [f"{n:,}" for sex in SEXES for n in across(dead, sex, age)]
        yield [f"Age at time of death, {label}", *numbers]
    yield ["Age at time of death, not stated", *[0] * 6]
    yield []
    yield ["Footnotes:"]
    yield [1, "Death refers to the permanent disappearance of all evidence of life."]
    yield [2, "Data for 2012 are preliminary."]


@export("33020DO002.xlsx")
def abs_with_capital_sections():
    yield ["Table 2.1 Deaths, Single year of age, 2010 to 2012"]
    yield ["Age (years)", "", *YEARS]
    for sex, name in {**named("MALES", "FEMALES"), None: "PERSONS"}.items():
        yield [name]
        for age in [*AGES, None]:
            label = aged(age, last="{} and over", total="Total(a)")
            yield [label, "no.", *across(dead, sex, age)]
    yield ["(a) Includes age not stated."]


@export("deaths.csv")
def persons_that_head_their_ages():
    yield ["Sex and age", *YEARS]
    for sex, name in {**named("MALES", "FEMALES"), None: "PERSONS"}.items():
        yield [name, *across(dead, sex, None)]
        yield from ([aged(age), *across(dead, sex, age)] for age in AGES)


@export("deaths.csv")
def tables_below_each_other_with_persons_first():
    yield ["Registered deaths"]
    for sex, name in named("MALES", "FEMALES", "PERSONS").items():
        yield [name]
        yield ["Age", *YEARS]
        yield from ([aged(age), *across(dead, sex, age)] for age in AGES)


@export("3101059.xlsx", "exposure")
def abs_time_series_with_rows_of_metadata():
    series = [(sex, age) for sex in SEXES for age in AGES]
    headings = [f"{s.title()} ;  {aged(a, last='{} and over')} ;" for s, a in series]
    yield ["", *(f"Estimated Resident Population ;  {text}" for text in headings)]
    about = {"Unit": "Persons", "Series Type": "Original", "Data Type": "STOCK_CLOSE"}
    about |= {"Frequency": "Annual", "Collection Month": 6, "No. Obs": 3}
    yield from ([name, *[text] * len(series)] for name, text in about.items())
    yield ["Series ID", *(f"A{2158920 + n}X" for n in range(len(series)))]
    yield from ([f"{y}-06-30", *(alive(s, y, a) for s, a in series)] for y in YEARS)


@export("Overledenen.csv", separator=";")
def cbs_with_topics():
    yield ["Geslacht", "Leeftijd (op laatste verjaardag)", "Perioden", "Overledenen (aantal)"]
    for sex, year, age in keys([None, *SEXES], [None, *AGES]):
        name = named("Mannen", "Vrouwen", "Totaal mannen en vrouwen")[sex]
        label = aged(age, "{} jaar", "{} jaar of ouder", total="Totaal leeftijd")
        yield [name, label, f"{year}{'**' * (year == 2012)}", dead(sex, year, age)]


@export("demo_magec_linear_2_0.csv")
def eurostat_with_codes_and_names():
    yield ["STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "freq", "Time frequency", "unit",
           "Unit of measure", "sex", "Sex", "age", "Age class", "geo",
           "Geopolitical entity (reporting)", "TIME_PERIOD", "Time", "OBS_VALUE",
           "Observation value", "OBS_FLAG", "Observation status (Flag) V2 structure"]  # fmt: skip
    for sex, year, age in keys([None, *SEXES], [None, *AGES]):
        row = ["dataflow", "ESTAT:DEMO_MAGEC(1.0)", "Deaths by age and sex", "A", "Annual"]
        row += ["NR", "Number", *named(("M", "Males"), ("F", "Females"), ("T", "Total"))[sex]]
        row.append(aged(age, "Y{}", "Y_OPEN", "Y_LT1", "TOTAL"))
        row.append(aged(age, "{} years", "Open-ended age class", "Less than 1 year"))
        flag = ["p", "provisional"] if year == 2012 else ["", ""]
        yield [*row, "DNK", "Denmark", year, "", dead(sex, year, age), "", *flag]


@export("demo_magec.xlsx")
def eurostat_with_a_sheet_for_each_sex():
    def sheet(name, sex):
        yield ["Data extracted on 01/07/2024 10:00:00 from [ESTAT]"]
        yield ["Dataset: ", "Deaths by age and sex [demo_magec__custom_123]"]
        yield ["Last updated: ", "01/01/2024 23:00"]
        yield []
        yield ["Unit of measure", "", "Number"]
        yield ["Sex", "", name]
        yield ["Geopolitical entity (reporting)", "", "Denmark"]
        yield []
        yield ["TIME", *(cell for year in YEARS for cell in (str(year), ""))]
        yield ["AGE (Labels)"]
        for age in [None, *AGES]:
            label = aged(age, "{} years", "Open-ended age class", "Less than 1 year")
            yield [label, *(cell for n in across(dead, sex, age) for cell in (n, ""))]

    sexes = named("Males", "Females", "Total").items()
    return {f"Sheet {n}": sheet(name, sex) for n, (sex, name) in enumerate(sexes, 1)}


@export("WPP_MORT_F01_DEATHS_SINGLE_AGE.xlsx")
def wpp_with_ages_across_in_thousands():
    def sheet(sex):
        yield ["", "", "United Nations"]
        yield ["", "", "Population Division"]
        yield ["", "", "World Population Prospects 2024"]
        yield ["", "", f"File MORT/01: {sex.title()} deaths by single age, annually (thousands)"]
        yield ["", "", "Estimates, 1950 - 2023"]
        yield ["", "", "© July 2024 by United Nations"]
        yield []
        yield [*[""] * 8, f"{sex.title()} deaths by single age (thousands)"]
        names = ["Index", "Variant", "Region, subregion, country or area *", "Notes"]
        yield [*names, "Location code", "ISO3 Alpha-code", "Type", "Year", *map(aged, AGES)]
        for n, year in enumerate(YEARS, 1):
            row = [n, "Estimates", "Denmark", 19, 208, "DNK", "Country/Area", year]
            yield [*row, *(dead(sex, year, age) / 1000 for age in AGES)]

    return {sex: sheet(sex) for sex in SEXES}


@export("UNdata_Export.csv")
def undata_with_areas_and_record_types():
    yield ["Table: Deaths by age, sex and urban/rural residence"]
    yield ["Country or Area", "Year", "Area", "Sex", "Age", "Record Type", "Reliability",
           "Source Year", "Value", "Value Footnotes"]  # fmt: skip
    for sex, year, age in keys([None, *SEXES], [None, *AGES]):
        whole = dead(sex, year, age)
        for area, n in {"Total": whole, "Urban": whole - whole // 3, "Rural": whole // 3}.items():
            row = ["Denmark", year, area, named("Male", "Female", "Both Sexes")[sex]]
            row += [aged(age, last="{} +"), "Data tabulated by year of occurrence"]
            yield [*row, "Final figure, complete", year + 2, n, "1" * (year == 2012)]
    yield []
    yield ["footnoteSeqID", "Footnote"]
    yield [1, "Excluding the Faeroe Islands."]


@export("wonder.txt", "deaths", "exposure", separator="\t")
def wonder_with_notes():
    yield ["Notes", "Year", "Year Code", "Sex", "Sex Code", "Single-Year Ages",
           "Single-Year Ages Code", "Deaths", "Population", "Crude Rate"]  # fmt: skip
    for sex, year, age in keys():
        row = ["", f"{year} ", year, sex.title(), sex[0].upper()]
        row += [aged(age, "{} years", "{}+ years", "< 1 year"), age]
        yield [*row, dead(sex, year, age), alive(sex, year, age), "Unreliable"]
    yield ["---"]
    yield ["Population figures are July 1 estimates."]


@export("zemreli.xlsx", years=[2012])
def a_yearbook_with_numbered_columns():
    yield ["Tab. 4 Zemřelí podle věku a pohlaví v roce 2012"]
    yield ["Věk\nAge", "Celkem\nTotal", "Muži\nMales", "Ženy\nFemales"]
    yield [1, 2, 3, 4]
    for age in [None, *AGES]:
        yield [aged(age, total="Celkem Total"), *(dead(s, 2012, age) for s in [None, *SEXES])]


@export("table.xlsx", years=[2012])
def a_yearbook_page_in_two_halves():
    yield ["Deaths by age and sex, 2012"]
    yield ["Age", "Males", "Females", "", "Age", "Males", "Females"]
    for age in range(50):
        left, right = ([aged(a), *(dead(s, 2012, a) for s in SEXES)] for a in (age, age + 50))
        yield [*left, "", *right]


@export("deaths.xlsx")
def a_yearbook_with_groups_above_their_single_ages():
    yield ["Age", *(cell for year in YEARS for cell in ("", year, ""))]
    yield ["", *["Total", "Men", "Women"] * 3]
    for start in range(0, 100, 5):
        group = range(start, start + 5)
        for age in [group, *group]:
            label = aged(age) if age != group else f"{start}-{start + 4}".replace("-99", "+")
            yield [label, *(dead(s, y, age) for y in YEARS for s in [None, *SEXES])]


@export("deaths.csv")
def years_that_head_their_ages():
    yield ["Year and age", "Males", "Females"]
    for year in YEARS:
        yield [year, *(dead(sex, year, None) for sex in SEXES)]
        yield from ([aged(age), *(dead(sex, year, age) for sex in SEXES)] for age in AGES)


@export("deaths.csv")
def parts_of_infancy_below_age_0():
    yield ["Sex", "Age", *YEARS]
    for sex in SEXES:
        for age in AGES:
            yield [sex, aged(age, first="Under 1 year"), *across(dead, sex, age)]
            for part in ["Under 28 days", "1-11 months"] * (not age):
                yield [sex, part, *(n // 2 for n in across(dead, sex, 0))]


@export("deaths.csv")
def ages_in_an_unknown_language():
    yield ["Sex", "Umri", "Mwaka", "Deaths"]
    for sex, year, age in keys():
        label = aged(age, "miaka {}", "miaka {} na zaidi", "chini ya mwaka")
        yield [sex, label, year, dead(sex, year, age)]


@export("deaths.csv")
def bare_ages_and_years_under_unknown_names():
    yield ["AAR", "KJ", "ALD", "ANTALL"]
    for sex, year, age in keys():
        yield [year, sex, age, dead(sex, year, age)]


@export("deaths.csv")
def a_total_in_an_unknown_language():
    yield ["sex", "age", "hali ya ndoa", *YEARS]
    for sex in SEXES:
        for age in AGES:
            whole = across(dead, sex, age)
            yield [sex, aged(age), "jumla", *whole]
            yield [sex, aged(age), "hajaoa", *(n // 3 for n in whole)]
            yield [sex, aged(age), "ameoa", *(n - n // 3 for n in whole)]


@export("deaths.csv")
def ages_from_and_to():
    yield ["year", "sex", "age_from", "age_to", "deaths"]
    yield from ([y, s, a, "" if a == 99 else a, dead(s, y, a)] for s, y, a in keys())


@export("deaths.csv")
def a_row_number_before_the_ages():
    yield ["", "", "Males", "Females", "Year"]
    for n, (_, year, age) in enumerate(keys(["male"]), 1):
        yield [(n - 1) % 100 + 1, age, dead("male", year, age), dead("female", year, age), year]


@export("table.csv")
def ages_across_in_a_phrase():
    labels = [aged(a, "{} years", "{} years and over", "under one year") for a in AGES]
    yield ["Deaths"]
    yield ["Year", "Sex", *(f"Age when deceased: {label}" for label in labels)]
    yield from ([y, s, *(dead(s, y, a) for a in AGES)] for y in YEARS for s in SEXES)


@export("table.csv", "deaths", "exposure")
def ages_as_sections_above_the_measures():
    yield ["", "", *YEARS]
    for age in AGES:
        yield [aged(age, "Age {}", "Age {} and over")]
        for name, number in {"Deaths": dead, "Mean population": alive}.items():
            yield from ([name, sex, *across(number, sex, age)] for sex in SEXES)


@export("population_projection_inputs.csv")
def titles_of_several_subjects():
    yield ["Population and vital statistics"]
    yield ["Births, deaths and marriages"]
    yield ["Deaths in the resident population by age and sex (excluding stillbirths)"]
    yield ["sex", "age", *YEARS]
    yield from ([s, aged(a), *across(dead, s, a)] for s in SEXES for a in AGES)


@export("table.csv")
def numbers_beside_their_shares():
    yield ["Deaths by age, number and per cent"]
    yield ["sex", "year", "age", "Number", "Per cent"]
    for sex, year, age in keys():
        share = round(100 * dead(sex, year, age) / dead(sex, year, None), 1)
        yield [sex, year, aged(age), dead(sex, year, age), share]


@export("deaths.csv")
def sexes_below_each_age_and_a_median():
    yield ["Age and sex", *YEARS]
    for age in AGES:
        yield [aged(age, "{} years"), *across(dead, None, age)]
        yield from ([sex, *across(dead, sex, age)] for sex in SEXES)
    yield ["Median age", 80.1, 80.3, 80.4]


@export("table.csv", years=[2012])
def a_letter_and_an_age_in_each_heading():
    yield ["No. of deaths, 2012 (2011 census basis)"]
    yield ["area", *(f"{s[0]}_{aged(a, last='{}_plus')}" for s in SEXES for a in AGES)]
    yield ["Denmark", *(dead(s, 2012, a) for s in SEXES for a in AGES)]


@export("deaths.csv")
def a_sex_and_an_age_in_each_label():
    yield ["Age and sex", *YEARS]
    for sex, name in named("Males", "Females").items():
        for age in [None, *AGES]:
            yield [f"{name} {aged(age, '{} years', total='all ages')}", *across(dead, sex, age)]


@export("table.xlsx")
def a_range_in_the_title_and_a_year_in_each_sheets_name():
    def sheet(year):
        yield ["Deaths by age and sex, 2010-2012"]
        yield ["Age", *SEXES]
        yield from ([aged(age), *(dead(sex, year, age) for sex in SEXES)] for age in AGES)

    return {f"Table for {year}": sheet(year) for year in YEARS}
