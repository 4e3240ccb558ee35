using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds a study whose values are a multiple of the others'. A change of units scales level and spread alike, which an
/// older cohort does not.
/// </summary>
internal sealed class UnitsDiffer : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data) =>
        data.Numbers.Select(variable => Find(data, variable)).OfType<DataFinding>();

    private static DataFinding? Find(CheckedData data, Variable variable)
    {
        Profile[] profiles =
        [
            .. data
                .LargerStudies.Select(k => Profile.Of(k, variable.Sorted(data.SomeRows[k])))
                .OfType<Profile>()
                .OrderBy(profile => profile.Spread),
        ];
        if (profiles.Length < 2)
        {
            return null;
        }

        // The study of median spread, or the larger of the middle two.
        Profile[] middle = profiles[((profiles.Length - 1) / 2)..(profiles.Length / 2 + 1)];
        Profile usual = middle.MaxBy(profile => data.Sample.RowsOfStudy[profile.Study].Length)!;
        bool IsOdd(Profile own) =>
            own.IsMultipleOf(usual) || usual.IsMultipleOf(own) || (variable.IsOutcome && own.IsOnAnotherScale(usual));
        double Distance(Profile own) => Math.Abs(Math.Log(own.Spread / usual.Spread));
        Profile[] odd = [.. profiles.Where(IsOdd).OrderByDescending(Distance)];
        if (odd.Length == 0)
        {
            return null;
        }

        int[] studies = Array.ConvertAll(odd, profile => profile.Study);
        string alike =
            odd.Length > 1 ? $" It is also far from the usual scale in {data.InStudies(studies.Skip(1))}." : "";
        return data.StudyFinding(
            FitWarningKind.NotHarmonised,
            variable.Name,
            studies,
            $"{variable.Title} lies mostly from {odd[0]} in {data.InStudies([odd[0].Study])}, "
                + $"but from {usual} in {data.InStudies([usual.Study])}, as if in other units.{alike}",
            variable.IsOutcome
                ? "The average effect then mixes the scales, and the largest decides it."
                : "Personal effects then follow the study whose scale a value fits, and not the value.",
            $"If the units differ, convert them to one."
        );
    }

    private sealed record Profile(int Study, double Low, double Middle, double High, double Quartiles)
    {
        public double Spread => High - Low;

        public static Profile? Of(int study, double[] sorted)
        {
            double At(double share) => Stats.Quantile(sorted, share);

            bool hasFewValues = sorted.Length < CheckedData.FewestRows || sorted.Distinct().Take(6).Count() < 6;
            return hasFewValues || At(0.25) == At(0.75)
                ? null
                : new(study, At(0.1), At(0.5), At(0.9), At(0.75) - At(0.25));
        }

        public bool IsMultipleOf(Profile other)
        {
            double factor = Middle / other.Middle;
            double mismatch = Math.Abs(Math.Log(Spread / other.Spread / factor));
            bool arePositive = other.Low >= 0 && other.Middle > 0 && Low > 0;
            bool isApart = Low > other.High;
            bool isFarApart = Low - other.High > 5 * Math.Max(Spread, other.Spread);
            bool isLargeMultiple = factor >= 7 && mismatch < Math.Log(2);
            bool isSmallMultiple = factor >= 1.7 && isApart && mismatch < Math.Log(isFarApart ? 2 : 1.4);
            return arePositive && (isLargeMultiple || isSmallMultiple);
        }

        // A change from baseline has no level to compare. Long-tailed outcomes, such as profits, really do differ this
        // much in spread.
        public bool IsOnAnotherScale(Profile other) =>
            Math.Max(Spread / Quartiles, other.Spread / other.Quartiles) < 2.6
            && Math.Abs(Math.Log(Spread / other.Spread)) > Math.Log(7);

        public override string ToString() => $"{CheckedData.Number(Low)} to {CheckedData.Number(High)}";
    }
}
