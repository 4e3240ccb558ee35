namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>
/// Finds a study by its name, whatever the case and spacing unless those alone tell two studies apart.
/// </summary>
internal sealed class StudyNames(string[] names)
{
    private readonly ILookup<string, int> _byLevel = Enumerable
        .Range(0, names.Length)
        .ToLookup(study => CovariateEncoding.Level(names[study]));

    public int? Find(string? name)
    {
        int[] alike = [.. _byLevel[CovariateEncoding.Level(name ?? "")]];
        int[] found = alike.Length > 1 ? Array.FindAll(alike, study => names[study] == name) : alike;
        return found is [var only] ? only : null;
    }
}
