namespace Grid.Tests;

/// <summary>A kind of outcome, whose true mean is known for each person in each arm.</summary>
internal interface IOutcome
{
    bool IsRisk { get; }

    double TrueMean(Person person, string arm);

    Observation Draw(Person person, Random random);
}

internal sealed class NumberOutcome : IOutcome
{
    public bool IsRisk => false;

    public double TrueMean(Person person, string arm) => 10 + person.Prognosis + 2 * person.ResponseTo(arm);

    public Observation Draw(Person person, Random random) =>
        new(Math.Round(TrueMean(person, person.Arm) + random.NextNormal(), 2));
}

internal sealed class BinaryOutcome : IOutcome
{
    public bool IsRisk => true;

    public double TrueMean(Person person, string arm)
    {
        double logOdds = 1.2 + person.Prognosis - 1.3 * person.ResponseTo(arm);
        return 1 / (1 + Math.Exp(-logOdds));
    }

    public Observation Draw(Person person, Random random) =>
        new(random.NextDouble() < TrueMean(person, person.Arm) ? 1 : 0);
}

/// <summary>A censored time to an event. Every hazard is constant, which gives the truth a closed form.</summary>
internal sealed record TimedOutcome(SurvivalMeasure Measure, bool HasCompetingEvent) : IOutcome
{
    public const int Horizon = 24;

    private const double CensoringHazard = 0.01;
    private const double Censored = 0;
    private const double Event = 1;
    private const double CompetingEvent = 2;

    public bool IsRisk => Measure == SurvivalMeasure.Risk;

    private double CompetingHazard => HasCompetingEvent ? 0.01 : 0;

    public double TrueMean(Person person, string arm)
    {
        double eventHazard = EventHazard(person, arm);
        double totalHazard = eventHazard + CompetingHazard;
        double monthsFreeOfBoth = (1 - Math.Exp(-totalHazard * Horizon)) / totalHazard;
        double risk = eventHazard * monthsFreeOfBoth;
        double monthsLostToEvent = eventHazard / totalHazard * (Horizon - monthsFreeOfBoth);
        return IsRisk ? risk : Horizon - monthsLostToEvent;
    }

    public double CompetingRisk(Person person, string arm)
    {
        double totalHazard = EventHazard(person, arm) + CompetingHazard;
        return CompetingHazard / totalHazard * (1 - Math.Exp(-totalHazard * Horizon));
    }

    public Observation Draw(Person person, Random random)
    {
        Observation[] endings =
        [
            new(Event, random.NextWait(EventHazard(person, person.Arm))),
            new(CompetingEvent, random.NextWait(CompetingHazard)),
            new(Censored, random.NextWait(CensoringHazard)),
            new(Censored, 1.5 * Horizon),
        ];
        return endings.MinBy(ending => ending.Months);
    }

    private static double EventHazard(Person person, string arm) =>
        0.07 * Math.Exp(0.5 * person.Prognosis - 0.9 * person.ResponseTo(arm));
}
