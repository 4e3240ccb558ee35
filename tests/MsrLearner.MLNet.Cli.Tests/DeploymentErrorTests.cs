namespace MsrLearner.MLNet.Cli.Tests;

public class DeploymentErrorTests : Tool
{
    [Fact]
    public void AFileThatIsNoModelIsNeitherServedNorExported()
    {
        string path = Save("not a model", "model.zip");

        Run(["serve", path]).IsRefused("model.zip");
        Run(["serve", In("absent.zip")]).IsRefused("absent.zip");
        Run(["export", path, "--onnx", In("model.onnx")]).IsRefused("model.zip");
        Assert.False(File.Exists(In("model.onnx")));
    }

    [Fact]
    public void AnAddressThatIsNoneAndAnExportOverTheModelAreRefused()
    {
        Fit(Clean()).Succeeds();
        byte[] saved = File.ReadAllBytes(Model);

        Run(["serve", Model, "--urls", "5080"]).IsRefused("cannot listen on '5080'");
        Run(["export", Model, "--onnx", Model]).IsRefused("model.zip");
        Assert.Equal(saved, File.ReadAllBytes(Model));
    }
}
