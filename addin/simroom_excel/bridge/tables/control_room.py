"""The tables of a search."""

from simroom_excel.bridge.tables.columns import Column, Measure, TableSpec, settings_table

SEARCH = settings_table(
    "Search",
    "What is wanted, and how it is searched for. Only Minimize or Maximize is required.",
    (
        Column(
            "Minimize",
            "An expression of parameters and measures: 200 * Servers + 10 * wait(Teller).",
            synonyms=("Minimise",),
        ),
        Column("Maximize", "In place of Minimize: throughput(System).", synonyms=("Maximise",)),
        Column(
            "Method",
            "Particle swarm, genetic algorithm or simulated annealing.",
            "PSO",
            choices=("PSO", "GA", "SA"),
            synonyms=("Algorithm",),
        ),
        Column(
            "Budget",
            "The most replications in all, those that confirm the winner included.",
            "1,000, or more if Replications and Iterations need it",
        ),
        Column(
            "Replications",
            "How many each design of a generation gets at first. Contenders get more.",
            "1",
            synonyms=("Replications per design",),
        ),
        Column(
            "Population",
            "The designs in a generation: particles, individuals, or moves of SA.",
            "10 to 40, by the budget",
            synonyms=("Population size", "Swarm size", "Popsize"),
        ),
        Column(
            "Iterations",
            "How many generations there are before the local search.",
            "as many as the method's share of the budget buys",
            synonyms=("Generations", "Max iterations", "Maxiter"),
        ),
        Column(
            "Inertia",
            "PSO: the share of its velocity that a particle keeps, at the start.",
            "0.9",
            synonyms=("Inertia weight",),
        ),
        Column("Final inertia", "PSO: what the inertia falls to.", "0.4, or Inertia if less"),
        Column("Cognitive", "PSO: the pull to a particle's own best.", "1.5", synonyms=("c1",)),
        Column("Social", "PSO: the pull to the swarm's best.", "1.5", synonyms=("c2",)),
        Column(
            "Crossover",
            "GA: the chance that two parents swap the ends of their genes.",
            "80%",
            synonyms=("Crossover rate",),
        ),
        Column(
            "Mutation",
            "GA: the chance that each bit flips.",
            "one bit per individual",
            synonyms=("Mutation rate",),
        ),
        Column(
            "Temperature",
            "SA: the first temperature, in the objective's unit.",
            "the typical change in the first moves",
            synonyms=("Initial temperature",),
        ),
        Column(
            "Cooling",
            "SA: what the temperature is multiplied by after each generation, such as 0.85.",
            "so that it falls a thousandfold in all",
            synonyms=("Cooling rate",),
        ),
    ),
)

DECISIONS = TableSpec(
    "Decisions",
    "The parameters that a search may change.",
    (
        Column(
            "Parameter",
            "One of Parameters. Its value there belongs to the base design.",
            required=True,
            refers_to="Parameters",
            synonyms=("Decision", "Name", "Variable"),
        ),
        Column(
            "Min", "Its least value.", measure=Measure.TIME, synonyms=("Minimum", "Lower", "From")
        ),
        Column(
            "Max", "Its greatest value.", measure=Measure.TIME, synonyms=("Maximum", "Upper", "To")
        ),
        Column(
            "Step",
            "The gap between its values, from Min on: 1 for whole numbers.",
            "any real number",
            measure=Measure.TIME,
            synonyms=("Increment",),
        ),
        Column(
            "Choices",
            "In place of Min and Max, a list of numbers or text: FCFS; SPT.",
            synonyms=("Values", "Options"),
        ),
    ),
)

CONSTRAINTS = TableSpec(
    "Constraints",
    "What a design must meet.",
    (
        Column(
            "Constraint",
            "On parameters, a + b <= 20, or on the mean of measures, wait(Teller) <= 5.",
            required=True,
            synonyms=("Constraints", "Condition"),
        ),
    ),
)

TABLES = (SEARCH, DECISIONS, CONSTRAINTS)
