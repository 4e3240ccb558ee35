namespace Grid.Tests;

/// <summary>
/// However a model is used, and whatever file its people come from, each person gets the same numbers.
/// </summary>
public class SameEffectsTests : GridChecks
{
    // As docs/deployment.md promises. Every other way of scoring must agree exactly.
    private const double OnnxTolerance = 1e-5;

    [Theory]
    [MemberData(nameof(Cases))]
    public void OnlyANewStudyAfterTwoLacksAnInterval(int number) => Check(number, fit =>
        {
            int believed = fit.Scenario.Trainer.AnchorToTrials
                ? fit.Scenario.Randomised.Length
                : fit.Design.Studies.Length;
            Assert.Equal(fit.Scenario.Site != SiteChoice.NewStudy || believed >= 3, fit.LibraryEffects.HasIntervals);
        });

    // This scores the plain CSV, so that a fault in reading another format does not show as one in saving.
    [Theory]
    [MemberData(nameof(Cases))]
    public void TheSavedModelAgreesWithTheFitInMemory(int number) =>
        Check(number, fit => fit.Predict(fit.Workspace.PlainCsvPath).AssertSameAs(fit.LibraryEffects));

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheServiceAgreesWithTheFitInMemory(int number) =>
        Check(number, fit => fit.Service.Effects.AssertSameAs(fit.LibraryEffects));

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheOnnxExportAgreesWithTheFitInMemory(int number) =>
        Check(number, fit => OnnxScoring.Effects(fit.Workspace).AssertSameAs(fit.LibraryEffects, OnnxTolerance));

    [Theory]
    [MemberData(nameof(Cases))]
    public void PredictReadsTheFittedFileAsFitDid(int number) => Check(number, fit =>
        {
            PersonalEffects fromFittedFile = fit.Predict(fit.Workspace.DataPath);

            fromFittedFile.AssertSameAs(fit.LibraryEffects);
            fromFittedFile.AssertSameAs(fit.Predict(fit.Workspace.PlainCsvPath));
        });
}
