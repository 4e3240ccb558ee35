namespace Grid.Tests;

/// <summary>Draws a scenario's people, with a known effect.</summary>
internal sealed class Simulation
{
    private const int PeoplePerWard = 4;
    private const double ShareBlank = 0.08;

    private static readonly string[] s_smoking = ["never", "former", "current"];

    private readonly Scenario _scenario;
    private readonly Random _random;
    private readonly List<Person> _people = [];

    public Simulation(Scenario scenario, int seed)
    {
        _scenario = scenario;
        _random = new Random(seed);
        foreach (Study study in scenario.Design.Studies)
        {
            for (int ward = 0; ward < study.People / PeoplePerWard; ward++)
            {
                AddWard(study);
            }
        }

        Table = new Table(scenario.Columns, [.. _people.Select(RowOf)]);
    }

    public Table Table { get; }

    /// <summary>
    /// All studies draw the same kind of people, and weights are unrelated to them, so a plain mean serves.
    /// </summary>
    public double TrueMean(string arm) => _people.Average(person => _scenario.Outcome.TrueMean(person, arm));

    public double TrueAverageEffect(string arm) => TrueMean(arm) - TrueMean(Design.Control);

    public double TrueCompetingEffect(string arm)
    {
        var timed = (TimedOutcome)_scenario.Outcome;
        return _people.Average(person =>
            timed.CompetingRisk(person, arm) - timed.CompetingRisk(person, Design.Control)
        );
    }

    private void AddWard(Study study)
    {
        int ward = 1 + _people.Count / PeoplePerWard;
        double sharedPrognosis = _scenario.SpreadBetweenWards * _random.NextNormal();
        for (int bed = 0; bed < PeoplePerWard; bed++)
        {
            Person person = DrawPerson(study, ward, sharedPrognosis);
            _people.Add(person with { Observed = _scenario.Outcome.Draw(person, _random) });
        }
    }

    private Person DrawPerson(Study study, int ward, double sharedPrognosis)
    {
        double age = Math.Round(40 + 40 * _random.NextDouble(), 1);
        string smoker = s_smoking[_random.Next(s_smoking.Length)];
        int grade = _random.Next(2, 5);
        return new Person
        {
            Study = study.Name,
            Ward = ward,
            Arm = DrawArm(study, age),
            Age = age,
            Smoker = smoker,
            Grade = grade,
            Weight = Math.Round(0.5 + 1.5 * _random.NextDouble(), 2),
            Prognosis = sharedPrognosis + 0.04 * (age - 60) + 0.3 * (grade - 3) + (smoker == "current" ? 0.4 : -0.2),
        };
    }

    // Outside a trial, some people's arm is decided by their age, which also bears on the outcome.
    private string DrawArm(Study study, double age)
    {
        double shareDecided = _scenario.HasPoorOverlap ? Math.Tanh(Math.Abs(age - 60) / 10) : 0.2;
        bool isDecidedByAge = !_scenario.Randomised.Contains(study.Name) && _random.NextDouble() < shareDecided;
        if (isDecidedByAge)
        {
            return age < 60 ? study.Arms[0] : study.Arms[_random.Next(1, study.Arms.Length)];
        }

        return study.Arms[_random.Next(study.Arms.Length)];
    }

    private object?[] RowOf(Person person) =>
        [.. _scenario.Columns.Select(column => DrawsBlank(column) ? null : column.ValueOf(person))];

    private bool DrawsBlank(Column column) =>
        _scenario.ColumnsWithBlanks.Contains(column.Name) && _random.NextDouble() < ShareBlank;
}
