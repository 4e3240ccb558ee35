namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>Where a request's people are treated.</summary>
/// <param name="Study">The name that it gives, or null for a new study.</param>
internal sealed record SiteQuery(string? Study)
{
    public const string StudyKey = "study";
    public const string NewStudyKey = "newStudy";

    /// <returns>Null if it does not say, and so asks for the mix of studies.</returns>
    public static SiteQuery? Of(IQueryCollection query)
    {
        // Ignoring a slip would silently give the mix of studies.
        if (Array.Find(["site", "new_study", "new-study"], query.ContainsKey) is { } slip)
        {
            throw new InvalidInputException($"There is no '{slip}'. Give {StudyKey}=NAME or {NewStudyKey}=true.");
        }

        bool isNew = false;
        if (query.TryGetValue(NewStudyKey, out var flag) && !bool.TryParse(flag, out isNew))
        {
            throw new InvalidInputException($"{NewStudyKey} must be true or false.");
        }

        if (!query.TryGetValue(StudyKey, out var names))
        {
            return isNew ? new SiteQuery(Study: null) : null;
        }

        if (isNew || names.Count != 1 || string.IsNullOrWhiteSpace(names[0]))
        {
            throw new InvalidInputException($"Give either {StudyKey}=NAME, once, or {NewStudyKey}=true.");
        }

        return new SiteQuery(names[0]);
    }

    /// <summary>The site as a model knows it, with any warning that the answer should carry.</summary>
    public Site In(MultiStudyRLearnerModel model, List<string> warnings)
    {
        if (!model.HasSiteEffects)
        {
            throw new InvalidInputException(
                "This model cannot give the effect at one site. Refit it with this release and the default method."
            );
        }

        string? fitted = Study is null ? null : model.FindStudy(Study);
        if (fitted is null && Study is not null)
        {
            warnings.Add("The study is none of the model's, so the effect is for a new one. GET /model lists them.");
        }

        if (fitted is null && !model.KnowsSpreadOfStudies)
        {
            warnings.Add("How far a new study may differ cannot be known from so few, so its effect has no interval.");
        }

        return new Site(fitted, IsNew: fitted is null);
    }
}

/// <summary>The site that an answer is for.</summary>
internal sealed record Site(string? Study, bool IsNew);
