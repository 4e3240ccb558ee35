using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Something that follow-up showed of a row.</summary>
internal sealed record FollowUpFact(Predicate<int> Holds, string Name);

/// <summary>The covariates that restate the follow-up time.</summary>
internal sealed class RestatedTimes
{
    private const int FewestEvents = 30;

    private readonly CheckedData _data;
    private readonly FollowUp _followUp;
    private readonly string _time;

    public RestatedTimes(CheckedData data, FollowUp followUp)
    {
        _data = data;
        _followUp = followUp;
        _time = data.Columns.TimeToEvent!.Time;
        foreach (BesideTime beside in BesideTime.Of(data, followUp))
        {
            AddIfShared(beside);
        }

        Found.AddRange(
            data.Covariates.Where(OrdersTheEvents)
                .Select(one => new Restatement(one, "puts the events' times in order"))
        );
        if (Found.Count == 0 && DifferingByTime() is { } later)
        {
            Found.Add(later);
        }
    }

    public List<Restatement> Found { get; } = [];

    /// <summary>
    /// For each second time, that it differs from the first, and so that one of them ended in an event.
    /// </summary>
    public List<FollowUpFact> Differences { get; } = [];

    private bool HadEvent(int row) => _followUp.Endings[row] == Ending.Event;

    private void AddIfShared(BesideTime beside)
    {
        if (beside.UnitOfSharedTimes() is not { } unit)
        {
            return;
        }

        Variable second = beside.Covariate;
        bool Differs(int row) =>
            double.IsFinite(second.At(row)) && beside.Side(second.At(row), _followUp.Times[row], unit) != 0;

        string share = CheckedData.Percent((double)beside.Own(unit).Equal / beside.Rows);
        string units = unit == 1 ? "" : ", in other units,";
        string among = second.HasGaps ? "the rows that have it" : "rows";
        Found.Add(new Restatement(second, $"equals '{_time}'{units} in {share} of {among}"));
        Differences.Add(new FollowUpFact(Differs, $"whether '{second.Name}' differs from '{_time}'"));
    }

    // Only events count, since under censoring at one date the year of entry puts the other times in order too.
    private bool OrdersTheEvents(Variable covariate)
    {
        const double LeastKendallsTau = 0.96;
        int Order((int Row, int Other) pair) =>
            Math.Sign(covariate.At(pair.Row) - covariate.At(pair.Other))
            * Math.Sign(_followUp.Times[pair.Row] - _followUp.Times[pair.Other]);

        (int Row, int Other)[] pairs = BesideTime.Pairs(_data, row =>
            HadEvent(row) && double.IsFinite(covariate.At(row))
        );
        int[] orders = [.. pairs.Select(Order).Where(order => order != 0)];
        return orders.Length >= 2 * FewestEvents && Math.Abs(orders.Average()) >= LeastKendallsTau;
    }

    // Such as the ages at entry and at exit: neither says much of the time, and together they give it.
    private Restatement? DifferingByTime()
    {
        const int MostNumbers = 100;
        int[][] events = Array.ConvertAll(_data.SomeRows, rows => Array.FindAll(rows, HadEvent));
        Variable[] numbers =
        [
            .. _data.Covariates.Where(one => one is { Levels: null, HasGaps: false }).Take(MostNumbers),
        ];
        if (events.Sum(rows => Math.Max(0, rows.Length - 1)) < FewestEvents)
        {
            return null;
        }

        double[] Centred(Func<int, double> value) => [.. events.SelectMany(rows => CheckedData.Centred(rows, value))];
        double[][] columns = [.. numbers.Select(number => Centred(number.At)), Centred(row => _followUp.Times[row])];
        double[][] gram = Dense.Products(columns, columns);
        double Correlation(int i, int j) => Stats.Ratio(gram[i][j], Math.Sqrt(gram[i][i] * gram[j][j]));

        for (int i = 0; i < numbers.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double first = Correlation(i, numbers.Length);
                double second = Correlation(j, numbers.Length);
                double between = Correlation(i, j);
                double apart = first * first + second * second;
                double together = (apart - 2 * first * second * between) / (1 + 1e-9 - between * between);
                if (together > Math.Max(0.8, 1.5 * apart))
                {
                    (Variable later, Variable earlier) =
                        first > second ? (numbers[i], numbers[j]) : (numbers[j], numbers[i]);
                    return new Restatement(later, $"and '{earlier.Name}' together all but give '{_time}'");
                }
            }
        }

        return null;
    }
}
